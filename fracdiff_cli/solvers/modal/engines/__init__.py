"""The two engines. Each has `march(system, wanted, progress)`, which yields (steps, u)."""
