"""Text for people: tables in a terminal, and cards in a notebook."""
