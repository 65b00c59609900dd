"""Convex cost curves, as points of MW and $/h."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

Points = Sequence[tuple[float, float]]
ROUNDING = 5e-4  # of a curve's highest cost: what MW and $ given to two decimals can move a point by


def lower_hull(points: Points) -> list[tuple[float, float]]:
    """The corners of the highest convex curve that no point lies below. The points ascend in MW."""
    hull: list[tuple[float, float]] = []
    for mw, cost in points:
        while len(hull) > 1 and hull[-1][1] >= np.interp(hull[-1][0], (hull[-2][0], mw), (hull[-2][1], cost)):
            hull.pop()
        hull.append((mw, cost))
    return hull


def cost_at(points: Points, mw: np.ndarray | float) -> np.ndarray:
    return np.interp(mw, *zip(*points, strict=True))  # type: ignore[call-overload]


@lru_cache(maxsize=4096)
def joint_curve(least: float, most: float, points: Points, quadratic: float, segments: int) -> Points:
    """The corners, from `least` to `most` MW, of a curve by points plus a quadratic's secants."""
    parts = [lower_hull(points)] if points else []
    if quadratic:
        parts.append([(mw, quadratic * mw**2) for mw in np.linspace(least, most, segments + 1).tolist()])
    inside = (mw for part in parts for mw, _ in part if least < mw < most)
    corners = sorted({least, *inside, most}) if parts else []
    return tuple((mw, float(sum(cost_at(part, mw) for part in parts))) for mw in corners)


def require_convex(points: Points) -> None:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("must ascend in MW, with no output twice")
    hull = lower_hull(points)
    excess, mw = max((cost - float(cost_at(hull, mw)), mw) for mw, cost in points)
    if excess > ROUNDING * max(abs(cost) for _, cost in points):
        raise ValueError(
            f"must be convex, but a MWh gets cheaper after {mw:g} MW; "
            f"lower that point by {excess:.4g} $/h, or leave it out"
        )
