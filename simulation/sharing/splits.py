"""The ways to split a gain, how sure the Shapley value is, and whether a split holds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulation.sharing.games import Coalition, Game, Order, members_of, shapley, shapley_samples
from simulation.statistics.estimates import Estimate, Sample, estimate
from simulation.statistics.reasons import Why

SPLITS = {
    "shapley": "Shapley",
    "nash": "Nash, equal",
    "nash_weighted": "Nash, by trade",
    "nucleolus": "Nucleolus",
    "prices": "Prices alone",
}


def shapley_estimates(games: Sequence[Game], orders: Sequence[Order]) -> list[Estimate]:
    """By player, from the game of each replication. An interval covers both orders and replications."""
    samples = np.array([[shapley(g)] if g.complete else shapley_samples(g, orders) for g in games])
    size = max(abs(gain) for game in games for gain in game.gains.values())
    return [
        _together([estimate(Sample(own.mean(axis=axis), size=size)) for axis in (0, 1)])
        for own in np.moveaxis(samples, 2, 0)
    ]


def _together(estimates: Sequence[Estimate]) -> Estimate:
    """Of one mean with independent sources of error."""
    drawn = [each for each in estimates if each.why != Why.ONE_DRAW] or estimates
    spread = [each for each in drawn if each.why != Why.NO_SPREAD] or drawn
    mean = estimates[0].mean
    if why := next((each.why for each in spread if each.why), ""):
        return Estimate(mean, why=why)
    below = math.hypot(*(each.mean - each.low for each in spread))
    return Estimate(mean, mean - below, mean + math.hypot(*(each.high - each.mean for each in spread)))


class Verdict(NamedTuple):
    """`coalition` would win most by leaving: its `excess`. If the split is stable, it comes nearest."""

    stable: bool
    coalition: Coalition
    excess: float
    tolerance: float


def tolerances(game: Game, gaps: Mapping[Coalition, float], dust: float) -> np.ndarray:
    """For each of the game's parts, the solver gaps of its own run, of its members' alone, and of all's."""
    concerned = ({part, game.everyone, *(1 << player for player in members_of(part))} for part in game.parts)
    return np.array([dust + math.fsum(gaps[coalition] for coalition in runs) for runs in concerned])


def judge(game: Game, shares: np.ndarray, allowed: np.ndarray, dust: float) -> Verdict:
    """Of coalitions that win the same but for `dust`, the first is named."""
    if not game.parts:
        return Verdict(stable=True, coalition=0, excess=0.0, tolerance=0.0)
    excesses = game.excesses(shares)
    leaving = excesses > allowed
    ranked = np.where(leaving, excesses, -np.inf) if leaving.any() else excesses
    worst = int(np.argmax(ranked >= ranked.max() - dust))
    return Verdict(not leaving.any(), game.parts[worst], float(excesses[worst]), float(allowed[worst]))


def verdict_in_words(row: Mapping[str, Any], *, exact: bool) -> str:
    """Whether a row of the splits is stable. Only with every coalition run can it be so for sure."""
    if not row["stable"]:
        return "no"
    doubts = ["so far"] * (not exact) + ["within gaps"] * (row["excess"] > 0)
    return ", ".join(doubts) or "yes"
