"""Reduce many possible days to a few typical ones."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from scenarios.weather.powers import Powers


def typical_days(
    days: Powers, count: int, tail: float, random: np.random.Generator
) -> tuple[Powers, np.ndarray]:
    """At most `count` typical days, the scarcest first, and their shares.

    K-means averages away the lulls that make a plan shed load, and they come at a different hour each
    time. So one typical day is the tail: at each step, the mean of the days with least to spare in it.
    """
    if not tail or count == 1 or not any(np.ptp(values, axis=0).any() for values in days.values()):
        return _cluster(days, count, random)
    scarcest = np.argsort(days.supply, axis=0, kind="stable")[: max(1, round(tail * days.count))]
    lowest = days.apply(lambda values: np.take_along_axis(values, scarcest, axis=0).mean(axis=0))
    centres, shares = _cluster(days, count - 1, random)
    return Powers.stack([lowest, centres]), np.append(tail, (1 - tail) * shares)


def _cluster(days: Powers, count: int, random: np.random.Generator) -> tuple[Powers, np.ndarray]:
    from sklearn.cluster import KMeans  # takes a second to import, and many cases never cluster

    joined = np.hstack(list(days.values()))
    shapes = np.round(joined / (joined.max() or 1.0), 7)  # the same clusters at any size of farm
    count = min(count, len({shape.tobytes() for shape in shapes}))
    with _thread_pools().limit(limits=1):  # sums split over threads differ in their last bits
        labels = KMeans(count, n_init=4, random_state=random.integers(2**31)).fit_predict(shapes)
    groups = sorted(
        (days.pick(labels == label) for label in np.unique(labels)), key=lambda g: g.supply.mean()
    )
    centres = Powers.stack([group.apply(lambda values: values.mean(axis=0)) for group in groups])
    return centres, np.array([group.count for group in groups]) / days.count


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
