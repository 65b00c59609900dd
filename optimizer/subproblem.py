"""The subproblem [52]: what a schedule really costs, in each scenario and under its worst distribution."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from optimizer.day import Day, Schedule
from optimizer.dispatch import Dispatcher
from optimizer.matrices import InfeasibleError
from optimizer.program import Label
from optimizer.twins import even_schedules, find_twins
from scenarios.weather.ambiguity import Outlook


@dataclass(frozen=True)
class Candidate:
    """A schedule with its true worst-case cost."""

    schedule: Schedule
    plan_cost: float
    scenario_costs: np.ndarray
    worst: np.ndarray
    breaks_ramps: np.ndarray  # by scenario; a plan must keep the VPPs' ramps in all of them
    reserve_shortfall: float  # MWh, in the scenario that lacks most
    missed_ahead: float  # MWh, in the one that misses least
    tight_lines: tuple[Label, ...]

    @property
    def lawful(self) -> bool:
        return not self.breaks_ramps.any()

    @property
    def objective(self) -> float:
        return self.plan_cost + float(self.worst @ self.scenario_costs)


def assess(day: Day, outlook: Outlook, schedule: Schedule) -> Candidate:
    dispatcher = Dispatcher(day, schedule, as_planned=True, evenly=False)
    trials = [dispatcher.trial(scenario) for scenario in outlook.scenarios.days()]
    costs = np.array([trial.cost for trial in trials])
    return Candidate(
        schedule=schedule,
        plan_cost=dispatcher.plan_cost,
        scenario_costs=costs,
        worst=outlook.worst_probabilities(costs),
        breaks_ramps=np.array([trial.gave_way for trial in trials]),
        reserve_shortfall=max(trial.reserve_shortfall for trial in trials),
        missed_ahead=min(trial.missed_ahead for trial in trials),
        tight_lines=tuple(dispatcher.tight_lines),
    )


def with_twins_alike(day: Day, outlook: Outlook, best: Candidate) -> Candidate:
    """Wherever that costs nothing."""
    rounding = 1e-9 * (abs(best.objective) + day.size)
    for group in find_twins(day, same_morning=True):
        for schedule in even_schedules(day, best.schedule, group):
            with suppress(InfeasibleError):
                even = assess(day, outlook, schedule)
                if even.lawful and even.objective <= best.objective + rounding:
                    best = even
                    break
    return best
