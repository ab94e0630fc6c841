"""YAML specs and data files to a Problem, with located errors."""
