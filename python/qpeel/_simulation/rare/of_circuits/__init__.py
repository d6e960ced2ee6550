"""`estimate_rare_circuits`: failure rates of circuits that are too low to sample."""
