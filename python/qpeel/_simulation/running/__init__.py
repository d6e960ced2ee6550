"""The engine: jobs, workers, tallies and progress."""
