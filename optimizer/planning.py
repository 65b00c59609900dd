"""Plan a day: column-and-constraint generation [51-52], or the same loop around the dual form."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optimizer.day import Day
from optimizer.dispatch import Dispatcher
from optimizer.first_plan import first_plan
from optimizer.master import Master
from optimizer.matrices import FEASIBILITY, SLACK_MARGIN, InfeasibleError, to_matrices
from optimizer.program import Label
from optimizer.results import Bounds, Plan, Schedule, Status
from optimizer.solver import Effort, SolverError, solve_milp, solve_whole
from optimizer.twins import even_schedules, find_twins
from scenarios.weather.ambiguity import Outlook
from scenarios.weather.powers import Powers


def plan_day(day: Day, outlook: Outlook) -> Plan:
    """The day's best plan. If none exists, VPP ramps across midnight give way, and then capture floors."""
    started = time.perf_counter()
    try:
        return _Search(day, outlook, started).run()
    except InfeasibleError:
        day = replace(day, midnight_slack=_least_midnight_slack(day.without_floors(), outlook))
    try:
        return _Search(day, outlook, started).run()
    except InfeasibleError:
        return replace(_Search(day.without_floors(), outlook, started).run(), floors_waived=True)


def _least_midnight_slack(day: Day, outlook: Outlook) -> dict[str, float]:
    """Slack is not for sale: at the penalty it would undercut shedding, and ramps would not be limits.

    Shared wind can be curtailed, so if nothing else is uncertain, the least of each step decides.
    """
    scenarios = outlook.scenarios
    if len(scenarios) == 1 and not day.rules.network:
        scenarios = Powers.stack([scenarios.scarcest()])
    master = Master(day, scenarios, free_midnight=True)
    master.minimise_midnight_slack()
    master.program.enforce(master.program.exclusions)
    effort = Effort(day.rules.solver.backend, gap=1e-6, nodes=20_000)
    solution = solve_whole(master.program, effort).values
    if solution is None:
        raise SolverError("no way across midnight was found")
    margin = SLACK_MARGIN * day.unit
    return {name: mw + margin for name, mw in master.midnight_slack(solution).items() if mw > 0}


@dataclass(frozen=True)
class _Candidate:
    """A schedule with its true worst-case cost."""

    schedule: Schedule
    plan_cost: float
    scenario_costs: np.ndarray
    worst: np.ndarray
    breaks_ramps: np.ndarray  # by scenario; a plan must keep the VPPs' ramps in all of them

    @property
    def lawful(self) -> bool:
        return not self.breaks_ramps.any()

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
        guess = outlook.worst_probabilities(-outlook.scenarios.supply.sum(axis=1))  # scarcest is dearest
        schedule, self.lower = first_plan(day, outlook.scenarios, guess, self.deadline)
        self.best = self._dispatch(schedule)
        self.cuts = [self.best.worst]
        self.limiting = self.best.breaks_ramps  # scenarios that the master must hold, whatever their weight

    def run(self) -> Plan:
        trace = [self._bounds()]
        while (status := self._verdict()) is None:
            try:
                go_on = self._iterate()
            except (SolverError, InfeasibleError):
                if not self.best.lawful:
                    raise
                go_on = False  # the solver lost its precision: the plan in hand stands, with the bound so far
            trace.append(self._bounds())
            if not go_on:
                status = self._verdict() or "unproven"
                break
        self._treat_twins_alike()
        return Plan(
            day=self.day,
            outlook=self.outlook,
            schedule=self.best.schedule,
            objective=self.best.objective,
            lower_bound=self._bounds().lower,
            status=status,
            plan_cost=self.best.plan_cost,
            scenario_costs=self.best.scenario_costs,
            worst_probabilities=self.best.worst,
            reserve_shortfall=self._reserve_shortfall() if self.day.rules.reserve else 0.0,
            trace=(*trace[:-1], self._bounds()),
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
        self.best = min(self.best, candidate, key=lambda each: (not each.lawful, each.objective))
        return self._learn(master, solution.values, candidate)

    def _treat_twins_alike(self) -> None:
        for group in find_twins(self.day, same_morning=True):
            for schedule in even_schedules(self.day, self.best.schedule, group):
                with suppress(InfeasibleError):
                    even = self._dispatch(schedule)
                    if even.lawful and even.objective <= self.best.objective + self._rounding() / 10:
                        self.best = even
                        break

    def _reserve_shortfall(self) -> float:
        dispatcher = Dispatcher(self.day, self.best.schedule, as_planned=True)
        return max(
            dispatcher.settle(each).energy("reserve_shortfall") for each in self.outlook.scenarios.days()
        )

    def _rounding(self) -> float:
        return 1e-8 * (abs(self.best.objective) + self.day.size)

    def _bounds(self) -> Bounds:
        return Bounds(min(self.lower, self.best.objective), self.best.objective)

    def _master(self) -> Master:
        if self.settings.algorithm == "dual":
            master = Master(self.day, self.outlook.scenarios)
            master.minimise_worst_in(self.outlook)
        else:
            # A scenario that no cut weighs, and in which no plan has failed, adds nothing.
            weighed = np.any(self.cuts, axis=0) | self.limiting
            master = Master(self.day, self.outlook.scenarios.pick(weighed))
            master.minimise_worst_of([cut[weighed] for cut in self.cuts])
        master.program.enforce([e for e in master.program.exclusions if e.label in self.enforced])
        return master

    def _dispatch(self, schedule: Schedule) -> _Candidate:
        dispatcher = Dispatcher(self.day, schedule, as_planned=True)
        found = [(dispatcher.cost(each), dispatcher.gave_way) for each in self.outlook.scenarios.days()]
        costs, breaks_ramps = map(np.array, zip(*found, strict=True))
        self._watch(dispatcher.tight_lines)
        worst = self.outlook.worst_probabilities(costs)
        return _Candidate(schedule, dispatcher.plan_cost, costs, worst, breaks_ramps)

    def _watch(self, lines: list[Label]) -> None:
        if new := [line for line in lines if line not in self.day.tight_lines]:
            self.day = replace(self.day, tight_lines=(*self.day.tight_lines, *new))

    def _verdict(self) -> Status | None:
        upper = self.best.objective
        allowed = max(self.tolerance, self.settings.gap * abs(upper)) + self._rounding()
        if self.best.lawful and upper - self.lower <= allowed:
            return "optimal"
        nodes, seconds = self._nodes_left(), self._seconds_left()
        if nodes is not None and nodes <= 0:
            return "node_limit"
        return "time_limit" if seconds is not None and seconds <= 0 else None

    def _learn(self, master: Master, solution: np.ndarray, candidate: _Candidate) -> bool:
        """Tell the master what it missed; false if there is nothing left to tell."""
        clashes = master.program.clashes(solution, FEASIBILITY)
        self.enforced.update(exclusion.label for exclusion in clashes)
        newly_limiting = (candidate.breaks_ramps & ~self.limiting).any()
        self.limiting = self.limiting | candidate.breaks_ramps
        known = len(master.day.tight_lines)
        master.program.catch_up(solution)
        self._watch(master.program.admitted)
        if self.settings.algorithm == "ccg" and (self._add_cut(candidate.worst) or newly_limiting):
            return True
        if not clashes and len(self.day.tight_lines) == known:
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
