"""What a reader of a sweep's table should know."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from simulation.notes import count
from simulation.sweeps.running import Outcome

_POINTS_NAMED = 8


def wind_remarks(outcomes: Sequence[Sequence[Outcome]]) -> Iterator[str]:
    """For the outcomes of the points that finished, by point and replication."""
    yield from dict.fromkeys(note for runs in outcomes for run in runs for note in run["wind_notes"])
    if len({tuple(run["wind"] for run in runs) for runs in outcomes}) > 1:
        yield "The varied keys change the real wind itself, so not all points meet the same wind."
    if not outcomes or len(outcomes[0]) == 1:
        return
    if all(run["wind"] == runs[0]["wind"] for runs in outcomes for run in runs):
        identical = all(run["totals"] == runs[0]["totals"] for runs in outcomes for run in runs)
        yield (
            "The real wind is measured or absent, so "
            + (
                "the replications are identical and the intervals have no width."
                if identical
                else "replications differ only in the draws of planning and strategies, and the intervals "
                "say nothing of other weather."
            )
            + " Set horizon.source=sampled to give each its own wind."
        )


def figure_remarks(points: pd.DataFrame, runs: pd.DataFrame) -> Iterator[str]:
    if points["status"].iloc[0] != "ok" and (points["status"] == "ok").any():
        yield "The first point failed, so there are no changes against it."
    unproven = runs[runs["unproven_plans"] > 0]
    if len(unproven):
        yield (
            f"{count(int(unproven['unproven_plans'].sum()), 'plan')} not proven optimal at "
            f"{_which(unproven['point'])}; the largest gap is {unproven['largest_gap'].max():.3%}."
        )
    noise = 1e-7 * runs["load"]
    for chosen, remark in (
        (runs["shed"] + runs["surplus"] > noise, "Load was shed or power dumped, at the penalty, at {}."),
        (runs["shortfall"] > noise, "Leaders fell short of the priority rule, at the penalty, at {}."),
        (runs["penalty_price_hours"] > 0, "The penalty set some energy prices at {}; profits include that."),
    ):
        if chosen.any():
            yield remark.format(_which(runs.loc[chosen, "point"]))
    doubtful = points[points["cost_per_tonne_avoided"].notna() & (points["emissions_change_high"] >= 0)]
    if len(doubtful):
        yield (
            f"The tonnes avoided at {_which(doubtful['point'])} cannot be told from zero, so the cost per "
            "tonne is less sure than its interval says. Add replications."
        )


def _which(points: Iterable[int]) -> str:
    numbers = list(dict.fromkeys(points))
    more = f" and {len(numbers) - _POINTS_NAMED:,} more" if len(numbers) > _POINTS_NAMED else ""
    return f"point{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_POINTS_NAMED]))}{more}"
