"""The price of energy: what one more MWh of load in a step would cost, under the same plan.

A dual says that only where it is unique. So the load is raised a little, and the dual is read there.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from optimizer.linear import Linear, total
from optimizer.matrices import FEASIBILITY, InfeasibleError
from optimizer.recourse import Recourse, Solved

_A_LITTLE = 1e-4  # of the program's unit: far above the solver's tolerance, and far below any real change


class Price(NamedTuple):
    value: float  # $/MWh
    at_penalty: bool  # the MWh would change something that pays the penalty


class Pricer:
    """`extra_load` is a variable for each step, fixed at zero."""

    def __init__(self, recourse: Recourse, extra_load: Linear) -> None:
        self._recourse, self._lp, self._program = recourse, recourse.lp, recourse.program
        self._extra = extra_load.index
        self._penalised = total(recourse.stage.penalised).sum().sum()
        pairs = self._program.exclusions
        nothing = np.zeros((0, len(self._extra)), dtype=int)
        self._taking = np.concatenate([nothing, *(pair.taking.index for pair in pairs)])
        self._giving = np.concatenate([nothing, *(pair.giving.index for pair in pairs)])

    def one_more(self, solved: Solved, steps: Iterable[int]) -> list[Price]:
        with self._lp.fixed(self._unused_ways(solved), 0.0):
            return [self._price(solved, step, 1) for step in steps]

    def one_less(self, solved: Solved, step: int) -> Price:
        """What a MWh less would save; minus infinity if there can be no less."""
        with self._lp.fixed(self._unused_ways(solved), 0.0):
            try:
                return self._price(solved, step, -1)
            except InfeasibleError:
                return Price(-np.inf, False)

    def _unused_ways(self, solved: Solved) -> np.ndarray:
        """A battery or a link that is running one way cannot also run the other."""
        return np.concatenate(
            [
                self._taking[self._runs(solved.values, self._giving)],
                self._giving[self._runs(solved.values, self._taking)],
            ]
        )

    def _runs(self, values: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return values[columns] > FEASIBILITY * self._program.unit

    def _price(self, solved: Solved, step: int, sign: int) -> Price:
        change = sign * _A_LITTLE * self._program.unit
        with self._lp.fixed(self._extra[[step]], change):
            values, _ = self._lp.solve()
            price = self._lp.reduced_cost(self._extra[step])
            if self._both_ways(values).any():
                here = np.arange(len(self._extra)) == step
                # An idle one may go either way. It serves this step, and makes up for that in others or not.
                choices = (here, np.ones_like(here)) if sign > 0 else (~here, np.zeros_like(here))
                _, price, values = min(
                    (self._one_way(values, step, gives) for gives in choices), key=lambda t: t[0]
                )
        moved = abs(self._penalised.value(values) - self._penalised.value(solved.values))
        return Price(price / self._recourse.stage.dt, bool(moved > 0.01 * abs(change)))

    def _both_ways(self, values: np.ndarray) -> np.ndarray:
        return self._runs(values, self._taking) & self._runs(values, self._giving)

    def _one_way(self, values: np.ndarray, step: int, gives: np.ndarray) -> tuple[float, float, np.ndarray]:
        """Solve again with a way closed wherever both run: the cost, the step's dual and the values."""
        with ExitStack() as closed:
            while (clashing := self._both_ways(values)).any():
                closed.enter_context(
                    self._lp.fixed(np.where(gives, self._taking, self._giving)[clashing], 0.0)
                )
                values, cost = self._lp.solve()
            return cost, self._lp.reduced_cost(self._extra[step]), values
