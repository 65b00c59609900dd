"""What a row of numbers does, and whether two rows do the same."""

from collections.abc import Sequence

RISES, FALLS, FLAT = "rises", "falls", "flat"
LEAST_COST = 0.001  # $: ten times the tolerance that the days are solved to
LEAST_SHARE = 0.001
LEAST_AMOUNT = 0.01
RULE = (
    "A trend is the run of rises and falls that exceed a noise floor; with none, it is flat. Ours is the "
    "same as the paper's when that run is the same, and flat never counts as agreement. For the cost that "
    f"is minimised, the floor is the largest proven gap, and at least ${LEAST_COST:g}. The gap does not "
    f"bound other figures, so their floor is {LEAST_SHARE:.1%} of the largest value (or the relative gap, "
    f"if larger), and at least {LEAST_AMOUNT:g}. A figure or table has the same trend only if all of its "
    "claims do."
)


def then(*legs: str) -> str:
    return ", then ".join(legs)


def trend(values: Sequence[float], floor: float) -> str:
    """A leg begins where the values have moved more than `floor` back from their last extreme."""
    legs: list[str] = []
    low = high = values[0]
    for value in values[1:]:
        low, high = min(low, value), max(high, value)
        if legs[-1:] != [RISES] and value - low > floor:
            legs.append(RISES)
            high = value
        elif legs[-1:] != [FALLS] and high - value > floor:
            legs.append(FALLS)
            low = value
    return then(*legs) or FLAT


def agree(paper: str, ours: str) -> bool:
    return paper == ours != FLAT


def noise_floor(
    values: Sequence[float], objectives: Sequence[float], lower_bounds: Sequence[float], *, minimised: bool
) -> float:
    gaps = [(upper - lower, abs(upper)) for upper, lower in zip(objectives, lower_bounds, strict=True)]
    if minimised:
        return max(LEAST_COST, *(gap for gap, _ in gaps))
    share = max(LEAST_SHARE, *(gap / max(size, LEAST_AMOUNT) for gap, size in gaps))
    return max(LEAST_AMOUNT, share * max(map(abs, values)))
