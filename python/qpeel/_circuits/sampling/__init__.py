"""A circuit as the library's program, and the shots that the library samples from it."""
