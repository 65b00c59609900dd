"""What the example is fitted to, and how far a candidate's costs lie from it."""

from itertools import pairwise

import numpy as np

from simulation.reproduction.published import LAST_SWITCH, SHARP_SWITCH, published
from simulation.reproduction.settings import all_settings, fitted_settings

ACCOUNTS = ("vpp2_cost", "vpp3_cost", "carbon_cost", "total_cost")
_WEIGHTS = np.array([1, 1, 0.5, 2])  # the carbon cost is a small difference of large amounts
# Each switching price and the one before it, and the prices at which capture starts and the range ends.
PRICES = (0, 10, SHARP_SWITCH - 10, SHARP_SWITCH, LAST_SWITCH - 10, LAST_SWITCH, 100)
# The paper draws the switches without numbers. These shares of VPP 3's cost stand for "sharp" and "visible".
_SHARP, _VISIBLE = 0.05, 0.003
_SWITCH_WEIGHT, _BACKWARD_WEIGHT = 20, 40

_TABLES = fitted_settings()
SETTINGS = [
    *_TABLES,
    *(each for each in all_settings() if each.study == "price" and int(each.level) in PRICES),
]
PAPER = [published(each.study, each.series, each.level) for each in _TABLES]
_SAME_COLUMN = [(a.study, a.reading) == (b.study, b.reading) for a, b in pairwise(_TABLES)]
PAPER_COSTS = np.array([[row[account] for account in ACCOUNTS] for row in PAPER])


def loss(costs: np.ndarray) -> float:
    """`costs` has a row for each of SETTINGS and a column for each of ACCOUNTS."""
    tables, by_price = np.split(costs, [len(_TABLES)])
    errors = _WEIGHTS * (tables / PAPER_COSTS - 1)
    # Errors that differ from row to row bend a table's trend, so they count again.
    bends = np.diff(errors, axis=0)[_SAME_COLUMN]
    misses = [errors, bends, _switch_misses(by_price)]
    return float(sum(np.square(each).sum() for each in misses))


def _switch_misses(by_price: np.ndarray) -> np.ndarray:
    """Cost moves from VPP 3 to VPP 2 at both prices. It never moves back, nor at all above the last."""
    gained, lost = (np.diff(by_price[:, :2], axis=0) / PAPER_COSTS[-1, :2] * [1, -1]).T
    moved = np.minimum(gained, lost)
    wanted = np.array([{SHARP_SWITCH: _SHARP, LAST_SWITCH: _VISIBLE}.get(price, 0) for price in PRICES[1:]])
    misses = np.array([*np.maximum(wanted - moved, 0), moved[-1]])
    return np.concatenate([_SWITCH_WEIGHT * misses, _BACKWARD_WEIGHT * np.minimum(moved, 0)])
