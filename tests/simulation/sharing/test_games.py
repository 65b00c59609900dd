"""The splits of games that are worked out on paper, their axioms, and brute force."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from simulation.sharing.games import Game, coalition_of, growing, members_of, nash, shapley, shapley_samples
from simulation.sharing.nucleolus import least_core_value, nucleolus
from simulation.sharing.selection import draw_orders
from simulation.sharing.splits import judge, shapley_estimates, tolerances


def game_of(size, worth):
    return Game(size, {each: float(worth(members_of(each))) for each in range(1, 2**size)})


def random_game(seed, size=None):
    """Small whole numbers, so that many coalitions tie. Players alone gain nothing."""
    random = np.random.default_rng(seed)
    size = size or int(random.integers(3, 6))
    return game_of(size, lambda members: (len(members) > 1) * random.integers(-1, 2 * len(members)))


def verdict(game, shares):
    return judge(game, np.array(shares), np.full(len(game.parts), 1e-9), 1e-9)


GLOVES = game_of(3, lambda members: 0 in members and len(members) > 1)  # player 0 has the only left glove
MAJORITY = game_of(3, lambda members: len(members) > 1)


def test_the_scarce_glove_gets_all_in_the_core_but_not_by_shapley():
    assert shapley(GLOVES) == pytest.approx([2 / 3, 1 / 6, 1 / 6])
    assert nucleolus(GLOVES) == pytest.approx([1, 0, 0])
    assert least_core_value(GLOVES) == pytest.approx(0)
    assert verdict(GLOVES, nucleolus(GLOVES)).stable
    assert verdict(GLOVES, shapley(GLOVES))[:3] == (False, coalition_of([0, 1]), pytest.approx(1 / 6))


def test_an_airport_splits_each_stretch_of_runway_among_those_who_need_it():
    needs = np.array([12.0, 18.0, 36.0])
    game = Game.of_costs(3, {each: needs[members_of(each)].max() for each in range(1, 8)})
    assert needs - shapley(game) == pytest.approx([4, 4 + 3, 4 + 3 + 18])
    # Player 0 and the first two together save 6 each at best; the third pays the rest.
    assert needs - nucleolus(game) == pytest.approx([6, 6, 24])


@pytest.mark.parametrize(
    ("estate", "awards"),
    [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150]), (450, [50, 150, 250])],
)
def test_the_nucleolus_divides_an_estate_as_the_talmud_does(estate, awards):
    claims = np.array([100, 200, 300])
    game = game_of(3, lambda members: max(0, estate - np.delete(claims, members).sum()))
    assert nucleolus(game) == pytest.approx(awards)


def test_a_majority_can_always_do_better():
    assert least_core_value(MAJORITY) == pytest.approx(1 / 3)
    assert nucleolus(MAJORITY) == pytest.approx([1 / 3] * 3)
    assert verdict(MAJORITY, [0.5, 0.5, 0])[:3] == (False, coalition_of([0, 2]), 0.5)


def test_no_player_gets_less_than_alone_unless_the_gain_is_negative():
    def game(whole):
        return game_of(3, lambda members: whole if len(members) == 3 else 10 * (members == [0, 1]))

    # The pair's excess is 10 − whole + x₂, and player 2's is −x₂.
    assert nucleolus(game(2)) == pytest.approx([1, 1, 0])
    assert least_core_value(game(2)) == pytest.approx(4)
    assert nucleolus(game(-2)) == pytest.approx([2, 2, -6])


def test_nash_shares_have_the_greatest_weighted_product():
    game, weights = game_of(3, lambda members: 12 * (len(members) == 3)), np.array([1.0, 2.0, 3.0])
    tried = 12 * np.random.default_rng(0).dirichlet(np.ones(3), 2000)
    assert (np.log(tried) @ weights).max() < np.log(nash(game, weights)) @ weights
    assert nash(game, weights) == pytest.approx([2, 4, 6])
    assert list(nash(game)) == list(nash(game, np.zeros(3))) == [4, 4, 4]


@pytest.mark.parametrize("seed", range(6))
def test_shapley_is_the_mean_over_all_orders(seed):
    game = random_game(seed)
    orders, added = list(permutations(range(game.size))), np.zeros(game.size)
    for order in orders:
        for place, player in enumerate(order):
            before = game.gains.get(coalition_of(order[:place]), 0)
            added[player] += game.gains[coalition_of(order[: place + 1])] - before
    assert shapley(game) == pytest.approx(added / len(orders))
    assert shapley_samples(game, orders).mean(axis=0) == pytest.approx(added / len(orders))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("split", [shapley, nucleolus])
def test_a_split_is_efficient_and_blind_to_names_and_units(split, seed):
    game = random_game(seed)
    shares, order = split(game), np.random.default_rng(seed).permutation(game.size)
    assert shares.sum() == pytest.approx(game.gain)
    renamed = game_of(game.size, lambda members: 1e6 * game.gains[coalition_of(order[members].tolist())])
    assert split(renamed) / 1e6 == pytest.approx(shares[order], abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_shapley_adds_up_over_games_and_gives_an_idle_player_nothing(seed):
    one, other = random_game(seed, 4), random_game(seed + 100, 4)
    both = Game(4, {each: one.gains[each] + other.gains[each] for each in one.gains})
    assert shapley(both) == pytest.approx(shapley(one) + shapley(other))
    with_idle = game_of(5, lambda members: one.gains.get(coalition_of(set(members) - {4}), 0))
    assert shapley(with_idle) == pytest.approx([*shapley(one), 0])


@pytest.mark.parametrize("seed", range(16))
def test_the_nucleolus_meets_kohlbergs_criterion(seed):
    """At each level, no transfer helps one of the coalitions at or above it without hurting another."""
    game = random_game(seed)
    shares = nucleolus(game)
    excesses = game.excesses(shares)
    bounds = [(0 if game.gain >= 0 and share < 1e-7 else -1, 1) for share in shares]
    assert game.gain < 0 or shares.min() > -1e-9
    for level in np.unique(excesses.round(6)):
        rows = game.membership[excesses > level - 1e-5]
        best = linprog(-rows.sum(axis=0), -rows, np.zeros(len(rows)), np.ones((1, game.size)), [0], bounds)
        assert best.fun == pytest.approx(0, abs=1e-7)
    assert least_core_value(game) <= excesses.max() + 1e-9


def test_an_excess_within_the_gaps_of_the_runs_concerned_moves_nobody():
    gaps = dict.fromkeys(GLOVES.gains, 0.0) | {0b001: 0.05, 0b011: 0.1, 0b111: 0.05}
    allowed = tolerances(GLOVES, gaps, 0.0)
    assert dict(zip(GLOVES.parts, allowed, strict=True)) == pytest.approx(
        {0b001: 0.1, 0b010: 0.05, 0b100: 0.05, 0b011: 0.2, 0b101: 0.1, 0b110: 0.05}
    )
    assert judge(GLOVES, shapley(GLOVES), allowed, 1e-9)[:2] == (False, 0b101)
    assert judge(GLOVES, shapley(GLOVES), 2 * allowed, 1e-9).stable


def test_sampled_intervals_hold_the_exact_value():
    spare = np.random.default_rng(1).normal(size=(9, 6))  # by player and hour; pooling nets it out
    game = game_of(9, lambda members: np.abs(spare[members]).sum() - np.abs(spare[members].sum(axis=0)).sum())
    exact, held = shapley(game), []
    for seed in range(40):
        orders = draw_orders(9, None, 1, seed)
        met = {each for order in orders for way in (order, order[::-1]) for each in growing(way)}
        found = shapley_estimates([Game(9, {each: game.gains[each] for each in met})], orders)
        assert sum(each.mean for each in found) == pytest.approx(game.gain)
        held += [each.low <= value <= each.high for each, value in zip(found, exact, strict=True)]
    assert 0.92 <= np.mean(held) < 0.995


def test_more_samples_begin_with_the_same_orders():
    assert draw_orders(8, None, 1, 0) == []
    assert draw_orders(12, 9, 1, 0)[:4] == draw_orders(12, 4, 1, 0) != draw_orders(12, 4, 1, 1)
