"""Formulas: text to a tree, and a tree to arrays, series, products and derivatives."""
