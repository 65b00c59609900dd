"""Evaluations: plans tested on wind that they never saw."""
