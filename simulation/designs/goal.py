"""What a design must achieve, and how a setting stands against that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from statistics import fmean
from typing import Self

import numpy as np

from scenarios.errors import InputError
from simulation.statistics.estimates import ROUNDING
from simulation.storage.journal import Outcome

SAME_CUT = 0.01  # two cuts this close count as the same


@dataclass(frozen=True)
class Standing:
    """Means over the replications. The cut and the losses are against the case as given, on the same wind."""

    resource_cost: float = math.nan
    emissions: float = math.nan
    emissions_cut: float = math.nan
    shed: float = math.nan
    largest_loss: float = math.nan

    @classmethod
    def of(cls, runs: Sequence[Outcome], given: Sequence[Outcome]) -> Self:
        """All NaN without runs."""
        if not runs:
            return cls()
        losses = (_profit(given, vpp) - _profit(runs, vpp) for vpp in given[0]["vpps"])
        emitted, before = mean(runs, "emissions"), mean(given, "emissions")
        return cls(
            resource_cost=_resource_cost(runs),
            emissions=emitted,
            emissions_cut=1 - emitted / before if before > 0 else math.nan,
            shed=mean(runs, "shed"),
            largest_loss=max([0.0, *losses]),
        )


def mean(runs: Sequence[Outcome], total: str) -> float:
    return fmean(run["totals"][total] for run in runs)


def _resource_cost(runs: Sequence[Outcome]) -> float:
    return mean(runs, "total_cost") - mean(runs, "carbon_cost")


def _profit(runs: Sequence[Outcome], vpp: str) -> float:
    return fmean(run["vpps"][vpp]["profit"] for run in runs)


@dataclass(frozen=True)
class Goal:
    cut: float
    max_shed: float | None = None
    max_loss: float | None = None

    def __post_init__(self) -> None:
        if not _lies_in(self.cut, 0, 1):
            raise InputError(f"cut is {self.cut!r}; it is a share from 0 to 1, so write 0.2 for 20%")
        for name, limit, unit in (("max-shed", self.max_shed, "MWh"), ("max-loss", self.max_loss, "$")):
            if limit is not None and not _lies_in(limit, 0, 1e300):
                raise InputError(f"{name} is {limit!r}; give 0 or more {unit}, or leave it out for no limit")

    def margins(self, standing: Standing, given: Sequence[Outcome]) -> np.ndarray:
        """The room on the cut, and then on each limit, as shares of the emissions, the load and the cost."""
        load, cost = abs(mean(given, "load")), abs(_resource_cost(given))
        limits = ((self.max_shed, standing.shed, load), (self.max_loss, standing.largest_loss, cost))
        rooms = [(limit - figure) / (size or 1.0) for limit, figure, size in limits if limit is not None]
        margins = np.array([standing.emissions_cut - self.cut, *rooms])
        return np.where(abs(margins) < ROUNDING / 100, 0.0, margins)

    def is_met(self, standing: Standing, given: Sequence[Outcome]) -> bool:
        return bool((self.margins(standing, given) >= 0).all())


def _lies_in(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high
