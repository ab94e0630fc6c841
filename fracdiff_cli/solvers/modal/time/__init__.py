"""Convolution weights, compressed history and scalar functions of time."""
