"""Points, tables and plots."""
