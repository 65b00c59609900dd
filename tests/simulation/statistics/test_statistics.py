import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks import coverage
from simulation.statistics.estimates import Sample, cvar, estimate, ratio_of_means
from simulation.statistics.reasons import Why, with_interval


def sample(*values, **facts):
    return Sample(np.array(values, dtype=float), **facts)


def test_values_without_skew_get_students_interval():
    values = np.array([1.0, 4, 5, 6, 9])
    assert estimate(Sample(values))[1:3] == approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_the_long_side_solves_halls_equation():
    values = np.random.default_rng(0).lognormal(size=50)
    mean, low, high, _ = estimate(Sample(values))
    t, skew = (mean - high) / stats.sem(values), stats.skew(values) / math.sqrt(50)
    assert t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6 == approx(-1.959964)
    assert low == approx(stats.ttest_1samp(values, 0).confidence_interval().low)
    assert estimate(Sample(-values))[:3] == approx((-mean, -high, -low))


def test_only_the_spread_within_days_is_error():
    # Each day's mean has the variance 1/3, so theirs has 1/6, on 4 degrees of freedom.
    half = stats.t.ppf(0.975, 4) / math.sqrt(6)
    assert estimate(sample([1, 2, 3], [1001, 1002, 1003]))[:3] == approx((502, 502 - half, 502 + half))


def test_an_extreme_lengthens_its_own_side_only():
    half = stats.t.ppf(0.975, 2) / math.sqrt(3)
    found = estimate(sample(1, 2, 3, extremes=np.array([[2.0, 33]])))
    assert found[:3] == approx((2, 2 - half, 2 + math.hypot(half, 10)))


def test_a_ratio_without_skew_gets_fiellers_interval():
    top, bottom = np.array([17.0, 21, 20, 19, 23]), np.array([8.0, 9, 10, 11, 12])
    (a, c), (_, b) = np.cov(top, bottom) * stats.t.ppf(0.975, 4) ** 2 / 5
    ends = sorted(np.roots([10**2 - b, -2 * (20 * 10 - c), 20**2 - a]))
    assert ratio_of_means(Sample(top), Sample(bottom))[:3] == approx((2, *ends))


@pytest.mark.parametrize(
    ("found", "why"),
    [
        (estimate(sample(3)), Why.ONE_DRAW),
        (estimate(sample([3], [4])), Why.ONE_DRAW),
        (estimate(sample(3, 3, 3)), Why.NO_SPREAD),
        (estimate(sample(1e6, 2e6 + 1e-3).less(sample(1e6, 2e6))), Why.NO_SPREAD),
        (estimate(sample(*[0] * 50, 7, 9)), Why.RARE),
        (estimate(sample(*range(29), serial=True)), Why.FEW_DAYS),
        (ratio_of_means(sample(2, 4, 6), sample(1, 2, 3)), Why.NO_SPREAD),
        (ratio_of_means(sample(5, 6, 5.5), sample(-1, 2, 3)), Why.UNBOUNDED),
    ],
)
def test_what_supports_no_interval_says_why(found, why):
    assert (found.why, math.isfinite(found.mean)) == (why, True)
    assert math.isnan(found.low) and math.isnan(found.high)


def test_cvar_splits_the_value_on_the_border():
    assert cvar(np.arange(1.0, 101.0)) == approx(98)
    assert cvar(np.arange(1.0, 31.0)) == approx((30 + 0.5 * 29) / 1.5)


@pytest.mark.parametrize(
    ("shape", "column"),
    [
        ("a loss on 8% of days", "100 samples"),
        ("lognormal, σ = 1", "10 days × 10 samples"),
        ("normal, plus a heavy loss on 2% of days", "30 samples"),
        ("a ratio of rare losses", "100 samples"),
        ("normal", "backtest of 120 days"),
        ("normal", "3 replications"),
    ],
)
def test_intervals_are_given_and_hold_the_truth(shape, column):
    held, given = coverage.of_shape(coverage.SHAPES[shape], *coverage.COLUMNS[column], seeds=300)
    assert 0.92 < held < 1
    assert given > 0.95


def test_intervals_in_words():
    rows = [
        (12, 9, 15, ""),
        (12, 10, 19, ""),
        (12, 12, 12, ""),
        (12, None, None, "no spread"),
        (None, None, None, "no gap"),
    ]
    shown = [
        with_interval(dict(zip(("x", "x_low", "x_high", "x_why"), row, strict=True)), "x", "{:g}".format)
        for row in rows
    ]
    assert shown == ["12 ± 3", "12 (10 to 19)", "12", "12 (no spread)", "(no gap)"]
