"""What a day may bring: as seen at dawn, and again once a part of it has come."""

from functools import cached_property

import numpy as np

from scenarios.case import Uncertainty
from scenarios.weather.ambiguity import Outlook, radii
from scenarios.weather.conditions import Conditions
from scenarios.weather.cvar import Cvar
from scenarios.weather.joint import JointModel
from scenarios.weather.powers import Powers
from scenarios.weather.typical import at_quantile, typical_days
from scenarios.weather.wasserstein import Ball, Metric, extreme_days, sampling_radius

_FEWEST_TO_FIT = 10  # days


class Prospects:
    """`seen` is what has come, and ends with the present step. So no later step can be read."""

    def __init__(self, joint: JointModel, conditions: Conditions, settings: Uncertainty) -> None:
        self._joint, self.conditions, self.settings = joint, conditions, settings
        self._weights = {model.name: model.weight for model in joint.models}
        self._table = joint.study.scenario_table

    def outlook(self, seen: Powers | None = None) -> Outlook:
        """What the method plans for."""
        conditions, settings = self.conditions, self.settings
        if settings.method == "deterministic":
            return Outlook.certain(conditions.forecast if seen is None else self.expected(seen))
        if settings.method == "margin":
            return Outlook.certain(self.cautious(settings.margin_quantile, seen))
        if self._table is not None:
            possible = scenarios = self._days(seen)
            shares, counted = self._table[:, 0], settings.history
        else:
            random = self._joint.streams.on(conditions.day, "planning")
            possible = self._joint.possible_days(conditions.day, random) if seen is None else self._days(seen)
            scenarios, shares = typical_days(
                possible, settings.scenarios, settings.tail, random, self._weights
            )
            counted = possible.count
        ball, cvar = None, Cvar()
        if settings.uses_ball:
            scenarios, ball = self._ball(
                scenarios, possible, counted, 0 if seen is None else len(seen["wind"])
            )
            shares = np.pad(shares, (0, scenarios.count - len(shares)))
        if settings.uses_cvar:
            cvar = Cvar(settings.cvar_weight, settings.cvar_level)
        return Outlook(
            conditions.extend(scenarios), shares, *radii(settings, len(shares), counted), ball, cvar
        )

    def _ball(self, typical: Powers, possible: Powers, counted: int, known: int) -> tuple[Powers, Ball]:
        """The support, with any extreme days last, and the ball on it once `known` steps have come."""
        settings, metric = self.settings, Metric(self._weights, self._joint.case.dt)
        shares, limits = None, dict(self.conditions.uncertain)
        if self._table is not None:  # it holds the shared farm alone
            shares, limits = self._table[:, 0], {"wind": limits["wind"]}
        if settings.wasserstein_radius is None:
            radius = sampling_radius(metric, possible, shares, counted, settings.wasserstein_confidence)
        else:
            radius = settings.wasserstein_radius * (1 - known / self._joint.steps)
        support = typical
        # A plan keeps its ramps and lines in every scenario, so none is added that no share can reach.
        if radius and settings.extreme_days != "none":
            extremes = extreme_days(possible, limits if settings.extreme_days == "limits" else {}, known)
            support = metric.joined(typical, extremes)
        return support, Ball(metric.between(support), radius)

    def expected(self, seen: Powers) -> Powers:
        return self.conditions.updated_forecast(seen, self._joint.steps)

    def surprise(self, seen: Powers) -> float:
        """MW by which the present step's net load stands above its forecast."""
        came, forecast = (each.weighed(self._weights).supply for each in (seen, self.conditions.forecast))
        return float(forecast[len(came) - 1] - came[-1])

    def cautious(self, quantile: float, seen: Powers | None = None) -> Powers:
        """One day, with each step's net load at this quantile."""
        shares = None if self._table is None else self._table[:, 0]
        return self.conditions.extend(at_quantile(self._days(seen), quantile, self._weights, shares))

    def _days(self, seen: Powers | None) -> Powers:
        """Each possible day goes on from what has come, and finds its way back to itself."""
        if seen is None:
            return self._possible
        days = {}
        for name, possible in self._possible.items():
            now, forecast = len(seen[name]), self.conditions.series[name][: self._joint.steps]
            surprise = seen[name][-1] - possible[:, now - 1 : now]
            ahead = possible[:, now:] + surprise * self._memory[name][: len(forecast) - now]
            least, most = self.conditions.uncertain[name].limits(forecast[now:])
            ahead = np.clip(ahead, least, np.maximum(possible[:, now:], most))
            days[name] = np.hstack([np.tile(seen[name], (len(possible), 1)), ahead])
        return Powers(days)

    @cached_property
    def _possible(self) -> Powers:
        day = self.conditions.day
        if self._table is not None:
            return self._joint.given_days(day, self._table)[0]
        return self._joint.possible_days(day, self._joint.streams.on(day, "planning"))

    @cached_property
    def _memory(self) -> dict[str, np.ndarray]:
        """By series, the share of a surprise that is left after 1, 2, ... steps, as its days show."""
        lags, memory = np.arange(1, self._joint.steps), {}
        for name, days in self._possible.items():
            errors = days - days.mean(axis=0)
            if self._table is not None or len(days) < _FEWEST_TO_FIT or np.abs(errors).max() < 1e-9:
                memory[name] = self.conditions.uncertain[name].fading ** lags
            else:
                products = errors.T @ errors
                spread = np.maximum(np.cumsum(products.diagonal())[-1 - lags], 1e-30)
                slopes = np.array([products.trace(lag) for lag in lags]) / spread
                memory[name] = np.minimum.accumulate(np.clip(slopes, 0, 1))
        return memory
