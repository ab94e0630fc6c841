"""One solution, with its error."""
