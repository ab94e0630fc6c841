"""The compact operators, their eigenbases and the boundary closure."""
