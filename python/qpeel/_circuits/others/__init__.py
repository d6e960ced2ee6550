"""Other people's decoders, on our shots."""
