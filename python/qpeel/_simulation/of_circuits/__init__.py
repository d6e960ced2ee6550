"""`simulate_circuits`: the failure rates of circuits."""
