"""Checks of arguments: matrices, shots, options and limits."""
