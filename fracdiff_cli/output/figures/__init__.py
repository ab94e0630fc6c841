"""Figures for print, drawn without a display. Importing a module here loads matplotlib."""

STILL_SUFFIXES = (".png", ".pdf", ".svg")
SOLUTION_SUFFIXES = (*STILL_SUFFIXES, ".gif")
