"""Intervals in words: how a table shows one, and why one is missing."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any

FEWEST_DAYS = 30  # to tell how much days resemble their neighbours
FEWEST_UNTIED = 4
FEWEST_FOR_CVAR = 100  # five in the tail
LEGEND = "± or a range gives the 95% interval; words in brackets say why there is none."


class Why(StrEnum):
    """What the columns NAME_why hold, and what a table shows in place of an interval or a figure."""

    ONE_DRAW = "one draw"
    FEW_DAYS = "few days"
    NO_SPREAD = "no spread"
    RARE = "too rare"
    UNBOUNDED = "unbounded"
    THIN_TAIL = "too few"
    NO_IDEAL = "needs perfect"
    NO_MARGIN = "needs margin"
    NO_COST = "no cost"
    NO_GAP = "no gap"
    NONE_AVOIDED = "none avoided"


_EXPLANATIONS = {
    Why.ONE_DRAW: "a single draw shows no spread",
    Why.FEW_DAYS: f"it takes {FEWEST_DAYS} days to tell how long good and bad spells last",
    Why.NO_SPREAD: "the figure came out the same each time, which does not rule out a rare exception",
    Why.RARE: f"fewer than {FEWEST_UNTIED} values differ from the rest, too few to tell their rate and size",
    Why.UNBOUNDED: "the ratio's divisor cannot be told from zero",
}


def interval_notes(
    rows: Mapping[Any, Mapping[Any, Any]], names: Sequence[str], which: Callable[[list[Any]], str], cure: str
) -> Iterator[str]:
    """A sentence for each reason why these figures lack an interval. `which` names some of the rows."""
    for why, explanation in _EXPLANATIONS.items():
        figures: dict[str, list[str]] = {}
        for name in names:
            if lacking := [key for key, row in rows.items() if row[f"{name}_why"] == why]:
                figures.setdefault(which(lacking), []).append(name)
        if figures:
            listed = "; ".join(f"{', '.join(found)} {where}" for where, found in figures.items())
            yield f'No interval ("{why}") for {listed}: {explanation}. {cure}'


def with_interval(row: Mapping[Any, Any], name: str, number: Callable[[float], str], sign: str = "") -> str:
    """Such as "12 ± 3", "12 (10 to 19)" or "12 (no spread)". `sign` goes before a positive mean."""
    mean, low, high = (_rounded(row.get(name + end)) for end in ("", "_low", "_high"))
    why = reason if isinstance(reason := row.get(f"{name}_why"), str) else ""  # a frame's gap is NaN
    if math.isnan(mean):
        return f"({why})" if why else number(mean)
    text = sign * (mean > 0) + number(mean)
    if why and why != Why.ONE_DRAW:  # which holds for a whole table, and is said once
        return f"{text} ({why})"
    if not high > low:
        return text
    if math.isclose(high - mean, mean - low, rel_tol=1e-3):
        return f"{text} ± {number(high - mean)}"
    return f"{text} ({number(low)} to {number(high)})"


def _rounded(value: float | None) -> float:
    """Without the solver's dust."""
    return math.nan if value is None else round(value, 6)
