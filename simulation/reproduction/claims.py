"""The kinds of claim that the paper makes, and how each is held against our numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from simulation.reproduction.published import TOLERANCE
from simulation.reproduction.trends import FLAT, noise_floor, trend

Cell = tuple[str, str]  # a series and a level of a study
_NEAR_FORECAST = 0.1  # of the forecast's peak; clipping the draws at zero lifts their mean a little


class Finding(NamedTuple):
    """Changes run from the first value to the last, in the measure's unit."""

    paper: str
    ours: str
    paper_change: float = math.nan
    our_change: float = math.nan
    noise_floor: float = math.nan


class Claim(Protocol):
    @property
    def statement(self) -> str: ...

    def examine(self, rows: pd.DataFrame) -> Finding:
        """`rows` are those of one study and reading."""


@dataclass(frozen=True)
class Trend:
    """What a measure does along some cells, by default all. Unless `paper` says it, its numbers do."""

    statement: str
    measure: str
    paper: str | None = None
    cells: Sequence[Cell] = ()

    def examine(self, rows: pd.DataFrame) -> Finding:
        if self.cells:
            rows = rows.set_index(["series", "level"]).loc[list(self.cells)]
        ours, floor = rows[self.measure].tolist(), floor_of(rows, self.measure)
        if self.paper:
            return Finding(self.paper, trend(ours, floor), math.nan, ours[-1] - ours[0], floor)
        theirs = rows[f"paper_{self.measure}"].tolist()
        changes = theirs[-1] - theirs[0], ours[-1] - ours[0]
        return Finding(trend(theirs, TOLERANCE), trend(ours, floor), *changes, floor)


@dataclass(frozen=True)
class SharedLow:
    """Two measures are least at one level, which is neither the first nor the last."""

    statement: str
    measures: tuple[str, str]

    def examine(self, rows: pd.DataFrame) -> Finding:
        first, second = ((rows[m] <= rows[m].min() + floor_of(rows, m)).to_numpy() for m in self.measures)
        if first.all() or second.all():
            ours = FLAT
        elif (first | second)[[0, -1]].any():
            ours = "least at an end"
        else:
            ours = "least together" if (first & second).any() else "least apart"
        return Finding("least together", ours)


@dataclass(frozen=True)
class DayCount:
    statement: str
    paper: int

    def examine(self, rows: pd.DataFrame) -> Finding:
        return Finding(f"{self.paper} days", f"{rows['scenario'].nunique()} days")


@dataclass(frozen=True)
class MeanIsForecast:
    statement: str

    def examine(self, rows: pd.DataFrame) -> Finding:
        errors = (rows["probability"] * (rows["wind"] - rows["forecast"])).groupby(rows["hour"]).sum()
        distance, allowed = float(np.abs(errors).max()), _NEAR_FORECAST * rows["forecast"].max()
        ours = "follows the forecast" if distance <= allowed else "leaves the forecast"
        return Finding("follows the forecast", ours, math.nan, distance, allowed)


def floor_of(rows: pd.DataFrame, measure: str) -> float:
    minimised = measure == "total_cost" and bool(rows["carbon_in_objective"].all())
    columns = (rows[name].tolist() for name in (measure, "objective", "lower_bound"))
    return noise_floor(*columns, minimised=minimised)
