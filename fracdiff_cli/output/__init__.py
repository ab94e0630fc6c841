"""Tables, solution files, figures and run records."""
