"""A case in the browser, day by day, on Mesa's Solara components."""

from simulation.dashboard.server import serve

__all__ = ["serve"]
