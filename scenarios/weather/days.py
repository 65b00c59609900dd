"""What each day brings: what is known the day before, what to plan for, and what comes."""

import math
from datetime import date, timedelta
from typing import Protocol

import numpy as np

from scenarios.case import Method
from scenarios.study import Study
from scenarios.weather.ambiguity import Outlook, radii
from scenarios.weather.conditions import Conditions, Doubt
from scenarios.weather.errors import Shift
from scenarios.weather.powers import Powers
from scenarios.weather.randomness import Streams
from scenarios.weather.typical import typical_days
from scenarios.weather.wind import Provenance, WindModel


class SeriesModel(Protocol):
    """What makes a series uncertain. Where it gives several days, equal rows of all series are one day."""

    doubt: Doubt
    reads: tuple[str, ...]  # of the case's series; they hold the future, so nothing else may see them

    def forecast(self, day: date) -> np.ndarray: ...

    def possible_days(self, day: date, random: np.random.Generator) -> np.ndarray: ...

    def outcome(self, day: date) -> np.ndarray: ...

    def fresh_days(self, day: date, count: int, shift: Shift) -> np.ndarray: ...


class Weather:
    """Any day can be asked for in any order. A series is uncertain by having an entry in `models`."""

    def __init__(self, study: Study, replication: int = 0) -> None:
        self.study, self.case, self.series = study, study.case, study.series
        self.streams = Streams(self.case.seed, replication)
        self.steps = self.case.steps_per_day
        self._wind = WindModel(study, self.streams)
        self.errors = self._wind.errors
        self.models: dict[str, SeriesModel] = {"wind": self._wind}

    def conditions(self, day: date) -> Conditions:
        horizon = self._horizon(day)
        days = [day + timedelta(days=number) for number in range(math.ceil(horizon / self.steps))]
        rows = [(each - self.series.start).days % self.series.days for each in days]  # the series repeat
        withheld = {name for model in self.models.values() for name in model.reads}
        known = {
            name: v[rows].ravel()[:horizon] for name, v in self.series.values.items() if name not in withheld
        }
        for name, model in self.models.items():
            known[name] = np.concatenate([model.forecast(each) for each in days])[:horizon]
        uncertain = {name: model.doubt for name, model in self.models.items()}
        return Conditions(day, known, uncertain, self.study.carbon_price(day))

    def forecast(self, day: date) -> Powers:
        return Powers({name: model.forecast(day) for name, model in self.models.items()})

    def outcome(self, day: date) -> Powers:
        return Powers({name: model.outcome(day) for name, model in self.models.items()})

    def fresh_days(self, day: date, count: int, shift: Shift) -> Powers:
        """Days that no plan has seen."""
        return Powers({name: model.fresh_days(day, count, shift) for name, model in self.models.items()})

    def outlook(self, conditions: Conditions, method: Method | None = None) -> Outlook:
        """What a method plans for."""
        settings = self.case.with_method(method).uncertainty if method else self.case.uncertainty
        if settings.method == "perfect":
            return Outlook.certain(conditions.extend(self.outcome(conditions.day)))
        if settings.method == "deterministic":
            return Outlook.certain(conditions.forecast)
        scenarios, shares, days_counted = self._typical_days(conditions.day)
        return Outlook(conditions.extend(scenarios), shares, *radii(settings, len(shares), days_counted))

    def provenance(self, day: date) -> Provenance:
        return self._wind.provenance(day)

    def _typical_days(self, day: date) -> tuple[Powers, np.ndarray, int]:
        """The typical days, their shares, and how many days those were counted on."""
        settings, table = self.case.uncertainty, self.study.scenario_table
        if table is not None:  # it holds the wind alone
            wind, shares = self._wind.given_days(day, table)
            return (
                Powers({**Powers.stack([self.forecast(day)] * len(shares)), "wind": wind}),
                shares,
                settings.history,
            )
        random = self.streams.on(day, "planning")
        possible = Powers({name: model.possible_days(day, random) for name, model in self.models.items()})
        return *typical_days(possible, settings.scenarios, settings.tail, random), possible.count

    def _horizon(self, day: date) -> int:
        """Steps in the plan. The look-ahead stops where the series' forecast does."""
        steps = self.steps + math.ceil(self.case.horizon.lookahead_hours / self.case.dt - 1e-9)
        if self._wind.has("wind_forecast" if self.case.wind.capacity else "load", day):
            return min(steps, ((self.series.end - day).days + 1) * self.steps)
        return steps
