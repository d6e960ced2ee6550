"""Sampling a circuit in the library: its program, and the gates and noise that go into that."""
