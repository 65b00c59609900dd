"""From the outcomes of an evaluation's tasks to its results."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import pandas as pd

from simulation.evaluations.methods import BASELINE, MARGIN
from simulation.evaluations.notes import solver_notes
from simulation.evaluations.results import Evaluation
from simulation.evaluations.tasks import task_key
from simulation.storage.journal import Outcome

_Day = dict[str, list[Outcome]]  # the batches of each method and variant


def gather(manifest: Mapping[str, Any], outcomes: Mapping[str, Outcome]) -> Evaluation | None:
    """Of the days that every row has finished, if any. `manifest` is as it was before the work began."""
    days = _whole_days(manifest, outcomes)
    if not days:
        return None
    columns: dict[str, list[Any]] = {}
    extremes: dict[str, list[list[float]]] = {}
    for day, rows in days.items():
        for name, batches in rows.items():
            last = batches[-1]
            usual = (rows[BASELINE][-1] | last)["usual_lookahead_cost"]  # a variant may have its own
            for column, cells in _columns(name, day, batches, usual).items():
                columns.setdefault(column, []).extend(cells)
            if last["extremes"]:
                extremes.setdefault(name, []).append([cost - usual for cost in last["extremes"]])
    frame = pd.DataFrame(columns).astype({"date": "datetime64[us]"})
    findings = {
        "finished": len(days) == manifest["days"],
        "days": len(days),
        "notes": manifest["notes"] + solver_notes(frame),
        "certain_wind": all(rows[BASELINE][-1]["certain_wind"] for rows in days.values()),
        "same_plans": _same_as(BASELINE, list(days.values())),
        "same_as_margin": _same_as(MARGIN, list(days.values())),
        "extremes": extremes,
    }
    return Evaluation({**manifest, **findings}, frame)


def _whole_days(manifest: Mapping[str, Any], outcomes: Mapping[str, Outcome]) -> dict[date, _Day]:
    days = {}
    for number in range(manifest["days"]):
        day = date.fromisoformat(manifest["start"]) + timedelta(days=number * manifest["every"])
        keys = {
            name: [task_key(day, row["digest"], batch) for batch in range(row["batches"])]
            for name, row in manifest["rows"].items()
        }
        if all(key in outcomes for listed in keys.values() for key in listed):
            days[day] = {name: [outcomes[key] for key in listed] for name, listed in keys.items()}
    return days


def _columns(name: str, day: date, batches: Sequence[Outcome], usual: float) -> dict[str, list[Any]]:
    found = {
        column: [cell for batch in batches for cell in batch["columns"][column]]
        for column in batches[0]["columns"]
    }
    count = len(found["total_cost"])
    return {
        "method": [name] * count,
        "date": [str(day)] * count,
        "sample": list(range(1, count + 1)),
        "total_cost": found.pop("total_cost"),
        "carried_cost": [cost - usual for cost in found.pop("lookahead_cost")],
        **found,
    }


def _same_as(yardstick: str, days: Sequence[_Day]) -> list[str]:
    """The rows that cost what this one does, in any wind."""
    others = [name for name in days[0] if name != yardstick] if yardstick in days[0] else []
    return [n for n in others if all(day[n][-1]["conduct"] == day[yardstick][-1]["conduct"] for day in days)]
