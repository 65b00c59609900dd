"""Cooperative games: what each coalition gains, and the Shapley and Nash splits of the whole gain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import comb

import numpy as np

Coalition = int  # bit i is set if player i is a member
Order = Sequence[int]  # in which all the players join


def coalition_of(players: Iterable[int]) -> Coalition:
    return sum(1 << player for player in players)


def members_of(coalition: Coalition) -> list[int]:
    return [player for player in range(coalition.bit_length()) if coalition >> player & 1]


def growing(order: Order) -> Iterator[Coalition]:
    """The coalition after each player has joined."""
    return accumulate(1 << player for player in order)


@dataclass(frozen=True)
class Game:
    """`gains` holds at least each player alone, and all together."""

    size: int
    gains: Mapping[Coalition, float]

    @classmethod
    def of_costs(cls, size: int, costs: Mapping[Coalition, float]) -> "Game":
        """A coalition gains what its members would pay alone, less what it pays."""
        alone = [costs[1 << player] for player in range(size)]
        return cls(size, {each: sum(alone[i] for i in members_of(each)) - costs[each] for each in costs})

    @property
    def everyone(self) -> Coalition:
        return (1 << self.size) - 1

    @property
    def gain(self) -> float:
        return self.gains[self.everyone]

    @property
    def complete(self) -> bool:
        return len(self.gains) == self.everyone

    @cached_property
    def parts(self) -> list[Coalition]:
        """The coalitions that could leave."""
        return [coalition for coalition in self.gains if coalition != self.everyone]

    @cached_property
    def membership(self) -> np.ndarray:
        """A row for each of the `parts`, with 1 for its members."""
        rows = np.zeros((len(self.parts), self.size))
        for row, coalition in zip(rows, self.parts, strict=True):
            row[members_of(coalition)] = 1.0
        return rows

    @cached_property
    def part_gains(self) -> np.ndarray:
        return np.array([self.gains[coalition] for coalition in self.parts], dtype=float)

    def excesses(self, shares: np.ndarray) -> np.ndarray:
        """What each of the `parts` would win by leaving."""
        return np.asarray(self.part_gains - self.membership @ shares)


def shapley(game: Game) -> np.ndarray:
    """What each player adds to those before it, as a mean over all orders. The game must be complete."""
    shares = np.zeros(game.size)
    for coalition, gain in game.gains.items():
        members = members_of(coalition)
        chance = 1 / (game.size * comb(game.size - 1, len(members) - 1))
        for player in members:
            others = coalition ^ (1 << player)
            shares[player] += chance * (gain - (game.gains[others] if others else 0.0))
    return shares


def shapley_samples(game: Game, orders: Sequence[Order]) -> np.ndarray:
    """A row for each order: what each player adds, as a mean of that order and its reverse.

    Who comes early in one comes late in the other, which takes out much of the spread.
    """
    samples = np.zeros((len(orders), game.size))
    for sample, order in zip(samples, orders, strict=True):
        for way in (list(order), list(reversed(order))):
            sample[way] += np.diff([game.gains[coalition] for coalition in growing(way)], prepend=0.0) / 2
    return samples


def nash(game: Game, weights: np.ndarray | None = None) -> np.ndarray:
    """The shares with the greatest product, each to the power of its weight. Failing a deal, all get 0."""
    if weights is None or not weights.any():
        weights = np.ones(game.size)
    return np.asarray(game.gain * weights / weights.sum())
