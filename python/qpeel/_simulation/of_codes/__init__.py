"""`simulate`: the failure rates of codes."""
