"""The command line. Numerical libraries are imported only once a command runs."""
