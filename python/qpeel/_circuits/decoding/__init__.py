"""The decoder for circuits, and its fallbacks."""
