"""YAML, keywords and data files to a Model, with located errors."""
