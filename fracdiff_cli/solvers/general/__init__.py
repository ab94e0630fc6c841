"""Any equation: elements in space, Radau IIA with variable steps in time, and Newton's method."""
