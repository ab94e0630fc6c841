"""fracdiff."""
