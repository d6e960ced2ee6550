"""Plots of results. `draw` and what it imports need matplotlib, so they are imported on first use."""
