"""Dynamic programming: every fill of a matrix, and every traceback."""
