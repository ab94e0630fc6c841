"""Convergence tables: the grids, the error on each, and why a rate sags."""
