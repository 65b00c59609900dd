"""The LP of a known plan, kept lawful: nothing runs both ways, and no wind leaves it without a solution."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from optimizer.linear import Linear, total
from optimizer.matrices import FEASIBILITY, SLACK_MARGIN, InfeasibleError, to_matrices
from optimizer.program import Program
from optimizer.solver import Effort, SolverError, solve_milp
from optimizer.stage import Stage
from optimizer.warm_lp import WarmLP

# Where burning energy pays, choosing the steps to do it in is a knapsack. Any choice is a lawful dispatch.
_SIDE_NODES = 2000
_NO_COLUMNS = np.zeros(0, dtype=int)


@dataclass(frozen=True)
class Solved:
    values: np.ndarray
    cost: float


class Recourse:
    """Steps can be held as they pass. Only the later ones are then solved for."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.program = stage, stage.program
        self.lp = WarmLP(self.program)
        self.gave_way = False  # whether the last solve needed a last resort
        self._decisions = np.concatenate([variable.index for _, variable in stage.decisions])
        self._held = stage.day.now

    def solve(self) -> Solved:
        """The least cost. Last resorts are used only if there is no other way, and by the fewest MW."""
        resorts = [variable.at(np.s_[self._held :]) for variable in self.stage.last_resorts]
        columns = np.concatenate([_NO_COLUMNS, *(variable.index.ravel() for variable in resorts)])
        if (self.lp.upper[columns] > 0).any():
            self.lp.set_bounds(columns, 0.0, 0.0)
        self.gave_way = False
        try:
            return self._solve_one_way()
        except InfeasibleError:
            if not resorts:
                raise
        needed = self._least(total(variable.sum().sum() for variable in resorts), columns)
        margin = SLACK_MARGIN * self.program.unit
        self.lp.set_bounds(columns, 0.0, needed + margin)
        self.gave_way = bool(needed.max() > 10 * margin)
        return self._solve_one_way()

    def break_ties(self, solved: Solved, tilt: np.ndarray) -> Solved:
        """Of the dispatches that cost what `solved` does, the one that these small costs prefer."""
        if not tilt.any():
            return solved
        with self.lp.tilted(tilt):
            values, _ = self.lp.solve()
            if self.program.clashes(values, FEASIBILITY):
                with self.lp.fixed(self._smaller_sides(solved.values), 0.0):
                    values, _ = self.lp.solve()
        dearer = float(self.program.objective.value(values) - self.program.objective.value(solved.values))
        return (
            Solved(values, solved.cost) if dearer <= 1e-9 * (abs(solved.cost) + self.program.unit) else solved
        )

    @contextmanager
    def rolling(self) -> Iterator[None]:
        """Within this, steps may be held."""
        try:
            yield
        finally:
            self._held = self.stage.day.now
            self.lp.reset_bounds(self._decisions.ravel())

    def hold_next_step(self, solved: Solved) -> None:
        columns = self._decisions[:, self._held]
        self.lp.set_bounds(columns, solved.values[columns], solved.values[columns])
        self._held += 1

    def _solve_one_way(self) -> Solved:
        values, cost = self.lp.solve()
        if not self.program.clashes(values, FEASIBILITY):
            return Solved(values, cost)
        program = self.program.copy()
        while clashes := program.clashes(values, FEASIBILITY):
            program.enforce(clashes)
            values = self._search(program, self.lp.upper)
        # Close the sides that the MILP leaves unused, and finish with the LP, which is exact.
        with self.lp.fixed(self._smaller_sides(values), 0.0):
            return Solved(*self.lp.solve())

    def _least(self, slack: Linear, columns: np.ndarray) -> np.ndarray:
        program, upper = self.program.copy(), self.lp.upper.copy()
        program.enforce(program.exclusions)
        program.objective, upper[columns] = slack, np.inf
        return np.maximum(self._search(program, upper)[columns], 0.0)

    def _search(self, program: Program, upper: np.ndarray) -> np.ndarray:
        """Solve the program with its switches, within the LP's present bounds."""
        solver, matrices = self.stage.day.rules.solver, to_matrices(program)
        matrices.lower[: self.program.width], matrices.upper[: self.program.width] = self.lp.lower, upper
        effort = Effort(solver.backend, gap=min(solver.gap, 1e-5) / 10, nodes=_SIDE_NODES)
        found = solve_milp(matrices, effort).values
        if found is None:
            found = solve_milp(matrices, replace(effort, nodes=None, first_solution=True)).values
        if found is None:
            raise SolverError("no dispatch was found that keeps charging and discharging apart")
        return self._search(program, upper) if program.catch_up(found) else found

    def _smaller_sides(self, values: np.ndarray) -> np.ndarray:
        return np.concatenate([exclusion.smaller_side(values) for exclusion in self.program.exclusions])
