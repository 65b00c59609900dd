"""References that the optimizer is tested and timed against."""
