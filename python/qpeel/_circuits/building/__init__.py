"""Memory circuits and their schedules, and adding erasures to a circuit."""
