"""Questions answered by one or many solves."""
