"""Means with 95% intervals, and tail risk."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """The ends are NaN where there is one value only."""

    mean: float
    low: float
    high: float


def estimate(values: np.ndarray, *, serial: bool = False) -> Estimate:
    """Student's interval. If `serial`, values that resemble their neighbours count as fewer."""
    mean, number = float(np.mean(values)), len(values)
    if number < 2:
        return Estimate(mean, math.nan, math.nan)
    inflation, lags = _inflation(np.asarray(values) - mean) if serial else (1.0, 1)
    freedom = max(1.0, (number - 1) / lags)  # each autocovariance that is summed is itself an estimate
    half = float(stdtrit(freedom, 0.975) * np.std(values, ddof=1) * math.sqrt(inflation / number))
    return Estimate(mean, mean - half, mean + half)


def _inflation(deviations: np.ndarray) -> tuple[float, int]:
    """How many days are worth one independent day, by Geyer's initial positive sequence, and its lags."""
    number = len(deviations)
    covariances = np.correlate(deviations, deviations, "full")[number - 1 :]
    if covariances[0] == 0:
        return 1.0, 1
    pairs = covariances[: number // 2 * 2].reshape(-1, 2).sum(axis=1)
    # Lags past √n are mostly noise, or the seasons.
    positive = pairs[: min(int(np.argmin(np.append(pairs, 0) > 0)), math.ceil(math.sqrt(number) / 2))]
    lags = max(1, 2 * len(positive))
    lost_to_the_mean = min(0.5, (2 * lags - 1) / number)
    return max(1.0, float(2 * positive.sum() / covariances[0] - 1) / (1 - lost_to_the_mean)), lags


def ratio_of_means(top: np.ndarray, bottom: np.ndarray, *, serial: bool = False) -> Estimate:
    """With the delta method's interval, for paired values."""
    ratio = float(top.mean() / bottom.mean())
    error = estimate((top - ratio * bottom) / bottom.mean(), serial=serial)
    return Estimate(ratio, ratio + error.low, ratio + error.high)


def cvar(values: np.ndarray, level: float = 0.95) -> float:
    """The mean of the highest 1 − level of the values, splitting the value on the border."""
    weights = np.clip((1 - level) * len(values) - np.arange(len(values)), 0, 1)
    return float(np.sort(values)[::-1] @ weights / weights.sum())
