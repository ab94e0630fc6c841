"""Text and data files as people save them, to arrays."""
