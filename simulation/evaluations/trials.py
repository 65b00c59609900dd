"""One day of an evaluation: its test winds, and each method's plan settled on them."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimizer.dispatch import Dispatcher
from optimizer.results import Plan, Settlement
from scenarios.case import Method
from scenarios.weather.ambiguity import Outlook
from scenarios.weather.days import Weather
from scenarios.weather.errors import Shift
from scenarios.weather.powers import Powers
from simulation.evaluations.methods import BASELINE, IDEAL
from simulation.evaluations.results import ENERGIES
from simulation.model import ClusterModel
from simulation.validation import Facts, Validator

POOL_PER_SAMPLE = 10
_SMALLEST_POOL = 200
_MOST_SPARE_DRAWS = 10_000


class Winds(NamedTuple):
    """A row per wind day. `extremes` enter no mean: they show the intervals what `days` may have missed."""

    days: Powers
    extremes: Powers
    certain: bool = False


def pool_size(samples: int) -> int:
    """Of how many draws the extremes are taken. Drawing is cheap; only settling is not."""
    return min(max(_SMALLEST_POOL, POOL_PER_SAMPLE * samples), samples + _MOST_SPARE_DRAWS)


def sampled_winds(weather: Weather, day: date, samples: int, shift: Shift) -> Winds:
    """The extremes are the scarcest day, the deepest lull and the richest day, all by net load."""
    pool = weather.fresh_days(day, pool_size(samples), shift)
    energy = pool.weighed(weather.weights).supply.sum(axis=1)
    extremes = [energy.argmin(), _deepest_lull(pool, weather, day), energy.argmax()]
    certain = all((values == values[0]).all() for values in pool.values())
    return Winds(pool.pick(np.s_[:samples]), pool.pick(extremes if samples > 1 else []), certain)


def measured_winds(weather: Weather, day: date, *, with_extreme: bool) -> Winds:
    """A backtest has many days, so one lull for each will do."""
    pool = weather.fresh_days(day, POOL_PER_SAMPLE, Shift())
    extremes = [_deepest_lull(pool, weather, day)] if with_extreme else []
    return Winds(Powers.stack([weather.outcome(day)]), pool.pick(extremes))


def _deepest_lull(pool: Powers, weather: Weather, day: date) -> np.intp:
    """The fourth power lets depth count for more than length."""
    expected, came = (each.weighed(weather.weights).supply for each in (weather.forecast(day), pool))
    return (np.maximum(expected - came, 0) ** 4).sum(axis=1).argmax()


class Trial:
    """Every plan starts from the model's initial state."""

    def __init__(self, model: ClusterModel, day: date) -> None:
        self._model, self._conditions = model, model.weather.conditions(day)
        self._offers = model.offers(self._conditions)
        self._plans: dict[Method, tuple[Plan, Dispatcher]] = {}

    def outcomes(self, method: Method, winds: Powers) -> Iterator[dict[str, Any]]:
        """The rows of outcomes.csv."""
        for sample, wind in enumerate(winds.days(), start=1):
            plan, settlement = self._settle(method, wind)
            if sample == 1:
                Validator(self._model.study.case).check(Facts(self._conditions, wind), settlement.table)
            energies = {name: settlement.energy(name) for name in ("shed", *ENERGIES)}
            size = plan.day.size
            yield {
                "method": method,
                "date": self._conditions.day,
                "sample": sample,
                "total_cost": settlement.total_cost,
                "carried_cost": self._carried_cost(settlement),
                **energies,
                "objective": plan.objective,
                "settled_objective": settlement.objective,
                "overran": settlement.objective > plan.objective + 1e-6 * (abs(plan.objective) + size),
                "sheds": energies["shed"] > 1e-6 * size,
                "status": plan.status,
                "gap": plan.gap,
            }

    def costs(self, method: Method, winds: Powers) -> list[float]:
        settlements = (self._settle(method, wind)[1] for wind in winds.days())
        return [settlement.total_cost + self._carried_cost(settlement) for settlement in settlements]

    def repeats_baseline(self, method: Method) -> bool:
        """Whether its plan is the baseline's, and so costs the same in any wind."""
        ours, theirs = (self._planned(each)[0].schedule for each in (method, BASELINE))
        return ours == theirs and self._model.study.case.settlement.replan_hours is None

    def _settle(self, method: Method, wind: Powers) -> tuple[Plan, Settlement]:
        model, conditions, foresight = self._model, self._conditions, method == IDEAL
        if foresight:
            plan = model.plan(self._offers, conditions, Outlook.certain(conditions.extend(wind)))
            dispatcher = Dispatcher(plan.day, plan.schedule)
        else:
            plan, dispatcher = self._planned(method)
        prospects = model.weather.prospects(conditions, method)
        return plan, model.coordinator.settle(dispatcher, prospects, wind, priced=False)

    def _planned(self, method: Method) -> tuple[Plan, Dispatcher]:
        if method not in self._plans:
            outlook = self._model.weather.outlook(self._conditions, method)
            plan = self._model.plan(self._offers, self._conditions, outlook)
            self._plans[method] = plan, Dispatcher(plan.day, plan.schedule)
        return self._plans[method]

    def _carried_cost(self, settlement: Settlement) -> float:
        return settlement.lookahead_cost - self._expected_lookahead_cost

    @cached_property
    def _expected_lookahead_cost(self) -> float:
        """Of the baseline's plan if the forecast comes true: the same for all methods and winds."""
        if len(self._conditions.load) == self._model.weather.steps:
            return 0.0
        plan = self._planned(BASELINE)[0]
        return Dispatcher(plan.day, plan.schedule).settle(self._conditions.forecast).lookahead_cost
