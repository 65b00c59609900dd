"""Reduce many wind days to a few typical ones."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


def typical_days(
    days: np.ndarray, count: int, tail: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """At most `count` typical days, calmest first, and their shares.

    K-means averages away the lulls that make a plan shed load, and they come at a different hour each
    time. So one typical day is the tail: at each step, the mean of that step's lowest winds.
    """
    if not tail or count == 1 or not np.ptp(days, axis=0).any():
        return _cluster(days, count, random)
    lowest = np.sort(days, axis=0)[: max(1, round(tail * len(days)))].mean(axis=0)
    centres, shares = _cluster(days, count - 1, random)
    return np.vstack([lowest, centres]), np.append(tail, (1 - tail) * shares)


def _cluster(days: np.ndarray, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.cluster import KMeans  # takes a second to import, and many cases never cluster

    shapes = np.round(days / (days.max() or 1.0), 7)  # the same clusters at any size of farm
    count = min(count, len({shape.tobytes() for shape in shapes}))
    with _thread_pools().limit(limits=1):  # sums split over threads differ in their last bits
        labels = KMeans(count, n_init=4, random_state=random.integers(2**31)).fit_predict(shapes)
    groups = sorted((days[labels == label] for label in np.unique(labels)), key=np.mean)
    centres = np.array([group.mean(axis=0) for group in groups])
    return centres, np.array([len(group) for group in groups]) / len(days)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
