"""The problem as the user states it, checked and with its formulas bound."""
