"""Stored results as one HTML page."""

from simulation.reporting.writing import report

__all__ = ["report"]
