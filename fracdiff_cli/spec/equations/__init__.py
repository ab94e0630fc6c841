"""Equations as typed to `Equation`s: their fields, their divergence form, and what is refused."""
