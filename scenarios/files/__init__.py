"""Reading users' files as they come: one job per module."""
