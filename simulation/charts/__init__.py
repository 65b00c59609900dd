"""Every chart, as a function that returns its Plotly figure. docs/pictures.md lists them."""

from simulation.charts.accounts import bounds, money
from simulation.charts.carbon import emissions, tiers
from simulation.charts.evaluation import cost_distributions, paired_differences
from simulation.charts.power import dispatch, wind
from simulation.charts.sweep import front, gains, heat_map, response_curves

__all__ = [
    "bounds",
    "cost_distributions",
    "dispatch",
    "emissions",
    "front",
    "gains",
    "heat_map",
    "money",
    "paired_differences",
    "response_curves",
    "tiers",
    "wind",
]
