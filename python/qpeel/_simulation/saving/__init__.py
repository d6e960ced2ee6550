"""The file behind `save=`, resuming from it, and recognising a decoder."""
