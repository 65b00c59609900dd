"""The search over the varied keys, round by round."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from simulation.designs.gaps import best_of, coarse_points, finer_points, next_round
from simulation.designs.goal import Goal, Standing
from simulation.designs.ranges import Range
from simulation.designs.trials import Laboratory, Trial
from simulation.storage.journal import Outcome
from simulation.sweeps.points import PointLoader


def first_trials(ranges: Sequence[Range], budget: int, loader: PointLoader) -> list[Trial]:
    places = ((place, 1.0) for place in coarse_points(len(ranges), budget))
    return [trial for trial, _ in _new_trials(ranges, places, [], loader)]


def search_settings(
    lab: Laboratory,
    ranges: Sequence[Range],
    first: Sequence[Trial],
    goal: Goal,
    given: Sequence[Outcome],
    budget: int,
) -> tuple[list[Trial], Trial]:
    """All trials in order, and the best. Those that the case refuses take none of the budget."""
    replications, trials, latest = range(len(given)), [], list(first)
    while latest:
        lab.run(latest, replications)
        trials += latest
        standings = [Standing.of(lab.runs(trial, replications), given) for trial in trials]
        costs = np.array([each.resource_cost for each in standings])
        if np.isnan(costs).all():
            lab.require(
                [trial for trial in trials if trial.point], replications, "every point of the first round"
            )
        margins = np.array([goal.margins(each, given) for each in standings])
        places = np.array([[each.place_of(trial.values[each.key]) for each in ranges] for trial in trials])
        left = min(budget - sum(trial.point is not None for trial in trials), 2 * budget - len(trials))
        proposed = _new_trials(ranges, finer_points(places, costs, margins), trials, lab.loader)
        latest = next_round(proposed, left)
    return trials, trials[best_of(costs, margins)]


def _new_trials(
    ranges: Sequence[Range],
    places: Iterable[tuple[np.ndarray, float]],
    earlier: Sequence[Trial],
    loader: PointLoader,
) -> Iterator[tuple[Trial, float]]:
    """Places that round to the same values are one trial."""
    seen = [trial.values for trial in earlier]
    for place, promise in places:
        values = {each.key: each.at(float(share)) for each, share in zip(ranges, place, strict=True)}
        if values not in seen:
            seen.append(values)
            yield Trial.of("search", values, loader), promise
