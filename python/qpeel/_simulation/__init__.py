"""From a code to a failure-rate curve."""
