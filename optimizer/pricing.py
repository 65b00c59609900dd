"""The price of energy: what one more MWh of load in a step would cost, under the same plan.

A dual says that only where it is unique. So the load is raised a little, and the dual is read there.
In a network it is raised at all buses at once, so that a step's prices are of one dual, and fit each other.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from optimizer.buses import Probe
from optimizer.linear import total
from optimizer.matrices import FEASIBILITY, InfeasibleError
from optimizer.recourse import Recourse, Solved

_A_LITTLE = 1e-4  # of the program's unit: far above the solver's tolerance, and far below any real change
_NUDGE = 1e-5  # of the penalty


class Price(NamedTuple):
    """By bus."""

    value: np.ndarray  # $/MWh
    at_penalty: np.ndarray  # the MWh would change something that pays the penalty

    @property
    def level(self) -> float:
        return float(self.value.mean())


class Pricer:
    def __init__(self, recourse: Recourse, probes: Sequence[Probe]) -> None:
        self._recourse, self._lp, self._program = recourse, recourse.lp, recourse.program
        self._probes, self._steps = probes, recourse.stage.day.steps
        self._penalty = recourse.stage.day.rules.balance.penalty
        self._extra = np.array([probe.extra_load.index for probe in probes])
        self._room = np.array([probe.extra_room.index for probe in probes])
        penalised = total(recourse.stage.penalised).sum().sum()
        self._penalised = np.bincount(penalised.columns, penalised.weights, self._program.width)
        pairs = self._program.exclusions
        nothing = np.zeros((0, self._steps), dtype=int)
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
                return Price(np.full(len(self._probes), -np.inf), np.zeros(len(self._probes), dtype=bool))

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
        change = sign * max(_A_LITTLE / len(self._probes), 10 * FEASIBILITY) * self._program.unit
        # Where there is no load, less of it is power fed in, which leaves nothing less to shed.
        sheddable = np.array(
            [
                sign > 0 or probe.demand.at(step).value(solved.values).item() > -change
                for probe in self._probes
            ]
        )
        extra, room = self._extra[:, step], self._room[:, step]

        def read() -> np.ndarray:
            costs = self._lp.reduced_costs()
            return (costs[extra] + sheddable * costs[room]) / self._recourse.stage.dt

        with self._lp.fixed(np.append(extra, room[sheddable]), change), ExitStack() as stack:
            values, _ = self._lp.solve()
            if self._both_ways(values).any():
                here = np.arange(self._steps) == step
                # An idle one may go either way. It serves this step, and makes up for that in others or not.
                choices = (here, np.ones_like(here)) if sign > 0 else (~here, np.zeros_like(here))
                _, closed = min((self._one_way(values, gives) for gives in choices), key=lambda t: t[0])
                stack.enter_context(self._lp.fixed(closed, 0.0))
                values, _ = self._lp.solve()
            price, moved = read(), self._penalised * (values - solved.values)
            if len(price) == 1 or np.abs(moved).sum() < 0.01 * abs(change):
                share = np.full(len(price), moved.sum() / change)
            else:  # the buses whose price moves with the penalty
                with self._lp.tilted(_NUDGE * self._penalty * self._recourse.stage.dt * self._penalised):
                    self._lp.solve()
                    share = (read() - price) / (_NUDGE * self._penalty)
        return Price(np.minimum(price, self._penalty), np.abs(share) > 0.01)

    def _both_ways(self, values: np.ndarray) -> np.ndarray:
        return self._runs(values, self._taking) & self._runs(values, self._giving)

    def _one_way(self, values: np.ndarray, gives: np.ndarray) -> tuple[float, np.ndarray]:
        """Solve again with a way closed wherever both run: the cost, and the ways that were closed."""
        closed = []
        with ExitStack() as stack:
            while (clashing := self._both_ways(values)).any():
                closed.append(np.where(gives, self._taking, self._giving)[clashing])
                stack.enter_context(self._lp.fixed(closed[-1], 0.0))
                values, cost = self._lp.solve()
        return cost, np.concatenate(closed)
