"""One run of one point, boiled down to what a sweep keeps."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from scenarios.study import Study
from scenarios.weather.days import Weather
from simulation.records import RESERVE
from simulation.storage.journal import Outcome
from simulation.storage.manifests import plain
from simulation.wording import UNMET, wind_notes

TOTALS = ("total_cost", "emissions", "captured", "shed", "curtailed")
DETAILS = (
    *("operating_cost", "carbon_cost", "penalty_cost", "load", "surplus", "shortfall"),
    *("penalty_price_hours", "largest_gap", "tied_profit", *UNMET),
)
# Only where the case has a network or a reserve.
OPTIONAL = ("congestion_rent", "overload", *RESERVE)
VPP_TOTALS = ("output", "emissions", "captured", "profit")


@dataclass(frozen=True)
class Task:
    study: Study
    start: date
    days: int
    replication: int


def run_key(digest: str, replication: int) -> str:
    return f"{digest}-{replication}"


def run_task(task: Task) -> Outcome:
    from simulation.runs.running import simulate  # a process that only hands out tasks needs no solver

    run = simulate(task.study, task.days, start=task.start, replication=task.replication, detail=False)
    summary = run.summary()
    totals = {name: summary[name] for name in (*TOTALS, *DETAILS)}
    totals |= {name: summary[name] for name in OPTIONAL if name in run.days}
    vpps = {
        vpp: {name: value for name, value in row.items() if name in VPP_TOTALS or "hours_tier_" in name}
        for vpp, row in summary["vpps"].items()
    }
    outcome = {
        "totals": totals | {"unproven_plans": (run.days["status"] != "optimal").sum()},
        "vpps": vpps,
        "wind": wind_digest(task),
        "wind_notes": wind_notes(run.case, run.days),
    }
    return dict(plain(outcome))


def figures_of(outcome: Outcome, optional: Sequence[str] = ()) -> dict[str, float]:
    """NaN for a run that is missing, or was stored without the figure."""
    totals = outcome.get("totals", {})
    names = (*TOTALS, *DETAILS, "unproven_plans", "resource_cost", *optional)
    figures = {name: totals.get(name, math.nan) for name in names}
    return figures | {"resource_cost": figures["total_cost"] - figures["carbon_cost"]}


def wind_digest(task: Task) -> str:
    """Tells which runs met the same real wind."""
    weather, digest = Weather(task.study, task.replication), hashlib.sha256()
    for number in range(task.days):
        digest.update(weather.outcome(task.start + timedelta(days=number)).supply.round(9).tobytes())
    return digest.hexdigest()[:16]
