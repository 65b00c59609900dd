"""Points against the first point, and against each other. Replication r of one pairs with r of another."""

import math
from collections.abc import Sequence

import numpy as np

from simulation.statistics import Estimate, estimate, ratio_of_means

UNKNOWN = Estimate(math.nan, math.nan, math.nan)
_ROUNDING = 1e-6  # relative differences below this come from the solver's arithmetic


def columns(name: str, value: Estimate) -> dict[str, float]:
    return {name: value.mean, f"{name}_low": value.low, f"{name}_high": value.high}


def against_first(
    cost: np.ndarray, emissions: np.ndarray, first_cost: np.ndarray, first_emissions: np.ndarray
) -> dict[str, float]:
    extra, avoided = cost - first_cost, first_emissions - emissions
    avoids = avoided.mean() > _ROUNDING * abs(first_emissions).mean()
    return {
        **columns("cost_change", estimate(extra)),
        **columns("emissions_change", estimate(emissions - first_emissions)),
        **columns("cost_per_tonne_avoided", ratio_of_means(extra, avoided) if avoids else UNKNOWN),
    }


def on_front(costs: Sequence[float], emissions: Sequence[float]) -> np.ndarray:
    """Whether no other point is as good in both and better in one. A point without figures is not."""
    cost, emitted = np.asarray(costs, dtype=float), np.asarray(emissions, dtype=float)
    known = np.flatnonzero(~np.isnan(cost + emitted))
    front = np.zeros(len(cost), dtype=bool)
    if not len(known):
        return front
    order = known[np.argsort(cost[known])]
    cost, emitted = cost[order], emitted[order]
    dollars, tonnes = _ROUNDING * abs(cost), _ROUNDING * abs(emitted)
    cleanest = np.append(np.inf, np.minimum.accumulate(emitted))  # of the n cheapest points
    cheaper = cleanest[np.searchsorted(cost, cost - dollars, "left")]
    no_dearer = cleanest[np.searchsorted(cost, cost + dollars, "right")]
    front[order] = (cheaper > emitted + tonnes) & (no_dearer >= emitted - tonnes)
    return front
