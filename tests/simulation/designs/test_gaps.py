"""The search alone, against a fine grid, on seeded responses with steps, flats and dips."""

from itertools import product

import numpy as np
import pytest

from simulation.designs.gaps import best_of, coarse_points, finer_points, next_round
from simulation.designs.ranges import Range


def response(seed, keys):
    """Cost and cut. A second threshold undoes a part of the first, and one key cuts more dearly."""
    random = np.random.default_rng(seed)
    borders, slopes = random.uniform(0.15, 0.85, (3, keys)), random.uniform(0.1, 0.3, keys)

    def at(places):
        parts = slopes * (np.maximum(places - borders[0] / 2, 0) + 0.3 * (places > borders[1]))
        parts -= 0.1 * slopes * (places > borders[2])
        return 1 + parts @ np.linspace(1, 1.5, keys), parts.sum(axis=1)

    return at


def searched(at, keys, target):
    places = coarse_points(keys, 35 * keys)
    while True:
        costs, cuts = at(places)
        margins = (cuts - target)[:, np.newaxis]
        more = next_round(finer_points(places, costs, margins), 35 * keys - len(places))
        if not more:
            best = best_of(costs, margins)
            return costs[best], cuts[best]
        places = np.vstack([places, more])


@pytest.mark.parametrize(("keys", "side"), [(1, 200), (2, 20), (3, 10), (5, 4)])
@pytest.mark.parametrize("seed", range(5))
def test_it_comes_within_a_percent_of_a_fine_grid(seed, keys, side):
    at = response(seed, keys)
    costs, cuts = at(np.array(list(product(np.linspace(0, 1, side), repeat=keys))))
    target = (0.3 + 0.1 * seed) * cuts.max()
    cost, cut = searched(at, keys, target)
    assert cut >= target and cost <= 1.01 * costs[cuts >= target].min()


def test_it_climbs_to_a_narrow_peak_that_the_coarse_grid_misses():
    def at(places):
        return 1 + places.sum(axis=1), 0.5 - np.abs(places - [0.37, 0.61]).sum(axis=1)

    assert searched(at, 2, 0.47)[1] >= 0.47


def test_it_finds_a_peak_at_a_cliff_on_the_end_of_a_range():
    def at(places):
        threshold, proportion = places.T
        return 1 + proportion, np.where(threshold > 0.157, 0.75 * proportion * (1.157 - threshold), 0) - 0.4

    assert searched(at, 2, 0.338)[1] >= 0.338


def test_a_place_without_figures_never_wins():
    assert best_of(np.array([np.nan, 5.0, 9.0]), np.array([[np.nan], [-0.3], [-0.1]])) == 2
    assert best_of(np.array([np.nan, 5.0]), np.array([[np.nan, np.nan], [-0.3, -2.0]])) == 1


@pytest.mark.parametrize(
    ("span", "place", "value"),
    [
        ((0.3, 0.95), 1 / 3, 0.5167),
        ((0.123456789, 0.2), 0, 0.123456789),
        ((0.1, 0.3, 0.1), 1, 0.3),
        ((0.0, 10.0, 3.0), 1, 9),
        ((0.0, 1e6), 0.123456, 123500),
    ],
)
def test_values_can_be_typed_again(span, place, value):
    assert Range("key", *span).at(place) == value
