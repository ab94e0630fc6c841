"""The standard equation on even grids: compact differences, wsgd and bdf, two engines."""
