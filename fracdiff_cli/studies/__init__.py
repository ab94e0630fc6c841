"""One file or folder for each question that solves can answer."""
