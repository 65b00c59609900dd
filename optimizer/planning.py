"""Plan a day: column-and-constraint generation [51-52], or the same loop around the dual form."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from optimizer.day import Day
from optimizer.dispatch import Dispatcher
from optimizer.first_plan import first_plan
from optimizer.master import Master
from optimizer.matrices import FEASIBILITY, InfeasibleError, to_matrices
from optimizer.program import Label
from optimizer.results import Bounds, Plan, Schedule, Status
from optimizer.solver import Effort, SolverError, solve_milp
from scenarios.ambiguity import Outlook


def plan_day(day: Day, outlook: Outlook) -> Plan:
    """The day's best plan. If none exists, VPP ramps across midnight give way, and then capture floors."""
    started = time.perf_counter()
    try:
        return _Search(day, outlook, started).run()
    except InfeasibleError:
        day = replace(day, midnight_slack=_least_midnight_slack(day.without_floors()))
    try:
        return _Search(day, outlook, started).run()
    except InfeasibleError:
        return replace(_Search(day.without_floors(), outlook, started).run(), floors_waived=True)


def _least_midnight_slack(day: Day) -> dict[str, float]:
    """Slack is not for sale: at the penalty it would undercut shedding, and ramps would not be limits.

    The balance absorbs any wind, so one calm scenario decides what is feasible.
    """
    master = Master(day, np.zeros((1, day.steps)), free_midnight=True)
    master.minimise_midnight_slack()
    master.program.enforce(master.program.exclusions)
    effort = Effort(day.rules.solver.backend, gap=1e-6, nodes=20_000)
    solution = solve_milp(to_matrices(master.program), effort).values
    if solution is None:
        raise SolverError("no way across midnight was found")
    # The margin keeps the limit feasible for the LP, whose tolerance is finer than the MILP's.
    margin = 20 * FEASIBILITY * day.unit
    return {name: mw + margin for name, mw in master.midnight_slack(solution).items() if mw > 0}


@dataclass(frozen=True)
class _Candidate:
    """A schedule with its true worst-case cost."""

    schedule: Schedule
    plan_cost: float
    scenario_costs: np.ndarray
    worst: np.ndarray

    @property
    def objective(self) -> float:
        return self.plan_cost + float(self.worst @ self.scenario_costs)


class _Search:
    """Each round the master proposes a plan and a lower bound; dispatching the plan gives an upper bound."""

    def __init__(self, day: Day, outlook: Outlook, started: float) -> None:
        self.day, self.outlook, self.started = day, outlook, started
        self.settings = day.rules.solver
        self.tolerance = self.settings.tolerance * min(1.0, day.size)
        self.enforced: set[Label] = set()
        self.deadline = started + (self.settings.time_limit or math.inf)
        self.strictness = 1.0
        self.nodes = 0
        guess = outlook.worst_probabilities(-outlook.wind.sum(axis=1))  # the least wind is dearest
        schedule, self.lower = first_plan(day, outlook.wind, guess, self.deadline)
        self.best = self._dispatch(schedule)
        self.cuts = [self.best.worst]

    def run(self) -> Plan:
        trace = [self._bounds()]
        while (status := self._verdict()) is None:
            go_on = self._iterate()
            trace.append(self._bounds())
            if not go_on:
                status = self._verdict() or "unproven"
                break
        return Plan(
            day=self.day,
            outlook=self.outlook,
            schedule=self.best.schedule,
            objective=self.best.objective,
            lower_bound=trace[-1].lower,
            status=status,
            plan_cost=self.best.plan_cost,
            scenario_costs=self.best.scenario_costs,
            worst_probabilities=self.best.worst,
            trace=tuple(trace),
            seconds=time.perf_counter() - self.started,
        )

    def _iterate(self) -> bool:
        """Solve the master and the subproblem; false if another round could bring nothing."""
        master = self._master()
        effort = Effort(
            self.settings.backend,
            self.strictness * self.settings.gap,
            self.strictness * self.tolerance,
            self._seconds_left(),
            self._nodes_left(),
        )
        solution = solve_milp(to_matrices(master.program), effort, master.hint(self.best.schedule))
        self.lower = max(self.lower, solution.bound)
        self.nodes += max(solution.nodes, 1)
        if solution.stopped and self.settings.node_limit and time.perf_counter() < self.deadline:
            self.nodes = self.settings.node_limit  # solvers differ in which nodes they report
        if solution.values is None:
            return False
        candidate = self._dispatch(master.schedule(solution.values))
        self.best = min(self.best, candidate, key=lambda each: each.objective)
        return self._learn(master, solution.values, candidate)

    def _bounds(self) -> Bounds:
        return Bounds(min(self.lower, self.best.objective), self.best.objective)

    def _master(self) -> Master:
        if self.settings.algorithm == "dual":
            master = Master(self.day, self.outlook.wind)
            master.minimise_worst_in(self.outlook)
        else:
            # Any plan can be dispatched under any wind, so a scenario that no cut weighs adds nothing.
            weighed = np.any(self.cuts, axis=0)
            master = Master(self.day, self.outlook.wind[weighed])
            master.minimise_worst_of([cut[weighed] for cut in self.cuts])
        master.program.enforce([e for e in master.program.exclusions if e.label in self.enforced])
        return master

    def _dispatch(self, schedule: Schedule) -> _Candidate:
        dispatcher = Dispatcher(self.day, schedule)
        costs = np.array([dispatcher.cost(wind) for wind in self.outlook.wind])
        return _Candidate(schedule, dispatcher.plan_cost, costs, self.outlook.worst_probabilities(costs))

    def _verdict(self) -> Status | None:
        upper = self.best.objective
        rounding = 1e-8 * (abs(upper) + self.day.size)
        if upper - self.lower <= max(self.tolerance, self.settings.gap * abs(upper)) + rounding:
            return "optimal"
        nodes, seconds = self._nodes_left(), self._seconds_left()
        if nodes is not None and nodes <= 0:
            return "node_limit"
        return "time_limit" if seconds is not None and seconds <= 0 else None

    def _learn(self, master: Master, solution: np.ndarray, candidate: _Candidate) -> bool:
        """Tell the master what it missed; false if there is nothing left to tell."""
        clashes = master.program.clashes(solution, FEASIBILITY)
        self.enforced.update(exclusion.label for exclusion in clashes)
        if self.settings.algorithm == "ccg" and self._add_cut(candidate.worst):
            return True
        if not clashes:
            self.strictness /= 10  # only the master's own gap is left
        return self.strictness > 0.005

    def _add_cut(self, distribution: np.ndarray) -> bool:
        """False if the master has it already."""
        if any(np.allclose(distribution, cut, rtol=0, atol=1e-12) for cut in self.cuts):
            return False
        self.cuts.append(distribution)
        return True

    def _seconds_left(self) -> float | None:
        return None if self.settings.time_limit is None else self.deadline - time.perf_counter()

    def _nodes_left(self) -> int | None:
        limit = self.settings.node_limit
        return None if limit is None else limit - self.nodes
