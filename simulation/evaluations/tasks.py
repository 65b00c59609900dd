"""One day of an evaluation, which depends on no other."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from scenarios.case import Method
from scenarios.study import Study
from scenarios.weather.errors import Shift
from simulation.evaluations.methods import BASELINE, IDEAL
from simulation.storage.journal import Outcome


@dataclass(frozen=True)
class Task:
    """Without `samples`, plans meet the measured wind, and a lull too if `with_extreme`."""

    study: Study
    day: date
    methods: tuple[Method, ...]
    samples: int | None
    shift: Shift
    with_extreme: bool


def run_task(task: Task, tick: Callable[[], None] = lambda: None) -> Outcome:
    """`tick` is called after each settlement that makes a row of outcomes.csv."""
    # A process that only hands out tasks needs no solver.
    from simulation.evaluations.trials import Trial, measured_winds, sampled_winds
    from simulation.model import ClusterModel

    model = ClusterModel(task.study)
    trial = Trial(model, task.day)
    winds = (
        sampled_winds(model.weather, task.day, task.samples, task.shift)
        if task.samples
        else measured_winds(model.weather, task.day, with_extreme=task.with_extreme)
    )
    rows, extremes = [], {}
    for method in task.methods:
        for row in trial.outcomes(method, winds.days):
            rows.append(_as_json(row))
            tick()
        if winds.extremes.count:
            extremes[method] = trial.costs(method, winds.extremes)
    rivals = [method for method in task.methods if method not in (BASELINE, IDEAL)]
    return {
        "rows": rows,
        "extremes": extremes,
        "certain_wind": winds.certain,
        "same_plans": [method for method in rivals if trial.repeats_baseline(method)],
    }


def _as_json(row: dict[str, Any]) -> dict[str, Any]:
    """Unlike `plain`, it keeps an infinite gap, as the journal does."""
    cells = {name: cell.item() if isinstance(cell, np.generic) else cell for name, cell in row.items()}
    return cells | {"date": str(row["date"])}
