"""Copies a circuit with new lines in it, and keeps its loops and what each rec[-k] refers to."""
