"""The subproblem [52]: one schedule's least-cost dispatch, built once and re-solved for each wind."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer import carbon
from optimizer.assets.generator import Commitment
from optimizer.cluster import BALANCE, build_cluster
from optimizer.day import Day
from optimizer.linear import Linear, total
from optimizer.matrices import FEASIBILITY, to_matrices
from optimizer.priority.tiers import obey
from optimizer.program import Program, stack
from optimizer.results import COSTS, RowIndex, Schedule, Settlement
from optimizer.solver import Effort, SolverError, WarmLP, solve_milp
from optimizer.stage import Stage

# Where burning energy pays, choosing the steps to do it in is a knapsack. Any choice is a lawful dispatch.
_SIDE_NODES = 2000


class Dispatcher:
    """Winds are MW for every step of the day's horizon."""

    def __init__(self, day: Day, schedule: Schedule) -> None:
        self.day = day
        self._program = Program(day.unit)
        self._stage = Stage(self._program, day, scenarios=1)
        commitments, costs = {}, []
        running: dict[str, np.ndarray] = {}
        for offer in day.offers:
            name = offer.vpp.name
            for unit in offer.vpp.generator:
                on = schedule.on[name, unit.name]
                commitments[name, unit.name] = Commitment.fixed(on, offer.state.units[unit.name].on)
                costs.append(commitments[name, unit.name].cost(unit, day.rules.dt).sum())
                running[name] = np.maximum(running.get(name, 0), on)
        self.plan_cost = float(total(costs).constant)
        self._cluster = build_cluster(self._stage, np.zeros(day.steps), commitments, day.midnight_slack)
        if day.rules.priority:
            obey(self._stage, day.rules.priority, self._cluster.operations, schedule.tiers, running)
        self._program.objective = self._stage.cost.sum()
        self._lp = WarmLP(to_matrices(self._program))

    def cost(self, wind: np.ndarray) -> float:
        """The least dispatch cost, without the plan's own."""
        self._set_wind(wind)
        return self._solve()[1]

    def settle(self, wind: np.ndarray) -> Settlement:
        """Dispatch the whole day at once, knowing all of its wind."""
        self._set_wind(wind)
        solution, cost = self._solve()
        return self._settlement(solution, cost, self._prices())

    def settle_rolling(self, expected_at: Callable[[int], np.ndarray]) -> Settlement:
        """Fix the day step by step, each on the wind `expected_at(step)`, which is real up to that step.

        The rest of the last dispatch stays feasible under any wind, so no step can fail.
        """
        decisions = np.concatenate([decision.index for decision in self._stage.decisions])
        prices = np.empty(self.day.steps)
        try:
            for step in range(self.day.rules.steps_per_day):
                self._set_wind(expected_at(step), first=step)
                solution, cost = self._solve()
                prices[step:] = self._prices()[step:]
                done = decisions[:, step]
                self._lp.set_bounds(done, solution[done], solution[done])
        finally:
            self._lp.reset_bounds(decisions.ravel())
        return self._settlement(solution, cost, prices)

    def _set_wind(self, wind: np.ndarray, first: int = 0) -> None:
        farm, ahead = self._cluster.farm, wind[first:]
        columns = np.concatenate([farm.available.index[0, first:], farm.used.index[0, first:]])
        self._lp.set_bounds(columns, np.concatenate([ahead, 0 * ahead]), np.concatenate([ahead, ahead]))

    def _solve(self) -> tuple[np.ndarray, float]:
        solution, cost = self._lp.solve()
        if not self._program.clashes(solution, FEASIBILITY):
            return solution, cost
        # Close the side that the MILP leaves unused, and finish with the LP: it is exact, and has prices.
        closed = self._unused_sides(solution)
        lower, upper = self._lp.bounds(closed)
        self._lp.set_bounds(closed, 0.0, 0.0)
        try:
            return self._lp.solve()
        finally:
            self._lp.set_bounds(closed, lower, upper)

    def _unused_sides(self, solution: np.ndarray) -> np.ndarray:
        program, solver = self._program.copy(), self.day.rules.solver
        effort = Effort(solver.backend, gap=min(solver.gap, 1e-5) / 10, nodes=_SIDE_NODES)
        while clashes := program.clashes(solution, FEASIBILITY):
            program.enforce(clashes)
            matrices = to_matrices(program)
            matrices.lower[: self._program.width] = self._lp.lower
            matrices.upper[: self._program.width] = self._lp.upper
            found = solve_milp(matrices, effort).values
            if found is None:
                found = solve_milp(matrices, replace(effort, nodes=None, first_solution=True)).values
            if found is None:
                raise SolverError("no dispatch was found that keeps charging and discharging apart")
            solution = found
        return np.concatenate([exclusion.smaller_side(solution) for exclusion in self._program.exclusions])

    def _prices(self) -> np.ndarray:
        """The marginal cost of load in each step, $/MWh."""
        return self._lp.duals(self._cluster.balance_rows[0]) / self.day.rules.dt

    @cached_property
    def _readout(self) -> tuple[RowIndex, Callable[[np.ndarray], np.ndarray]]:
        """Every reported variable as one matrix, and a row of the result for each."""
        blank = np.zeros(self._stage.shape)
        reports = dict(self._stage.reports) | {(*BALANCE, "marginal_price"): 0.0}
        reports |= {(o.vpp.name, "", "carbon_cost"): 0.0 for o in self.day.offers if o.vpp.generator}
        order = {offer.vpp.name: number for number, offer in enumerate(self.day.offers)}
        keys = sorted(reports, key=lambda key: order.get(key[0], len(order)))
        expressions = [Linear.of(reports[key]) + blank for key in keys]
        weights = stack(expressions, self._program.width)
        constants = np.concatenate([expression.constant for expression in expressions])
        return RowIndex(keys), lambda solution: constants + (weights @ solution).reshape(constants.shape)

    def _settlement(self, solution: np.ndarray, cost: float, prices: np.ndarray) -> Settlement:
        rows, read = self._readout
        today = self.day.rules.steps_per_day
        values = read(solution)
        values[rows[*BALANCE, "marginal_price"]] = prices
        for name in (offer.vpp.name for offer in self.day.offers if offer.vpp.generator):
            emitted, generated = values[rows[name, "", "emissions"]], values[rows[name, "", "gross_output"]]
            values[rows[name, "", "carbon_cost"]] = carbon.bill(self.day, emitted, generated)
        values[np.abs(values) < 1e-10 * min(self.day.unit, 1.0)] = 0.0
        values.flags.writeable = False
        ahead = values[[row for account in COSTS for row in rows.holding(account, None)], today:].sum()
        return Settlement(rows, values[:, :today], self.day.rules.dt, self.plan_cost + cost, float(ahead))
