"""What each day brings: what is known the day before, the wind to plan for, and the wind that comes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from scenarios.case import Method, Uncertainty
from scenarios.series import pv_name
from scenarios.study import Study
from scenarios.weather.ambiguity import Outlook, radii
from scenarios.weather.calendar import in_series
from scenarios.weather.errors import NormalErrors, Shift, earlier_errors, error_model
from scenarios.weather.randomness import Streams
from scenarios.weather.sampling import turbine_output, wind_speeds
from scenarios.weather.typical import typical_days


@dataclass(frozen=True)
class Conditions:
    """What is known of a day before it begins. Arrays run past midnight when the plan looks ahead."""

    day: date
    load: np.ndarray
    sun: Mapping[str, Mapping[str, np.ndarray]]  # available MW, by VPP and PV plant
    forecast: np.ndarray
    carbon_price: float
    buy_price: np.ndarray | None
    sell_price: np.ndarray | None
    capacity: float
    fading: float  # the share of a forecast error that is expected to last another step

    def updated_forecast(self, wind: np.ndarray, step: int) -> np.ndarray:
        """The real wind up to this step, then till midnight the forecast plus the latest error, fading."""
        ahead = self.forecast[step + 1 : len(wind)]
        error = (wind[step] - self.forecast[step]) * self.fading ** np.arange(1, len(ahead) + 1)
        expected = np.clip(ahead + error, 0, np.maximum(ahead, self.capacity))
        return self.extend(np.concatenate([wind[: step + 1], expected]))

    def extend(self, wind: np.ndarray) -> np.ndarray:
        """Follow one day of wind, or each of several, with the forecast for the look-ahead."""
        ahead = self.forecast[wind.shape[-1] :]
        return np.concatenate([wind, np.broadcast_to(ahead, (*wind.shape[:-1], len(ahead)))], axis=-1)


@dataclass(frozen=True)
class Provenance:
    """Where a day's wind came from."""

    forecast_source: str  # series, sampled or none
    wind_source: str  # measured, drawn or none
    scenario_source: str  # a model of errors, fallback, file, shifted file, forecast or real wind


class Weather:
    """Any day can be asked for in any order. Only `outcome` reads that day's measured wind."""

    def __init__(self, study: Study, replication: int = 0) -> None:
        self.study, self.case, self.series = study, study.case, study.series
        self.streams = Streams(self.case.seed, replication)
        self.steps = self.case.steps_per_day
        self.errors = error_model(study)

    def conditions(self, day: date) -> Conditions:
        horizon = self._horizon(day)
        days = [day + timedelta(days=number) for number in range(math.ceil(horizon / self.steps))]
        rows = [(each - self.series.start).days % self.series.days for each in days]  # load and PV repeat

        def read(name: str) -> np.ndarray:
            return self.series.values[name][rows].ravel()[:horizon]

        sun = {
            vpp.name: {
                p.name: p.scale * read("pv" if p.series is None else pv_name(vpp.name, p.name))
                for p in vpp.pv
            }
            for vpp in self.case.vpp
        }
        forecast = np.concatenate([self.forecast(each) for each in days])[:horizon]
        buy, sell = (read("buy_price"), read("sell_price")) if self.case.grid else (None, None)
        fading = self.case.wind.persistence**self.case.dt
        price = self.study.carbon_price(day)
        return Conditions(day, read("load"), sun, forecast, price, buy, sell, self.case.wind.capacity, fading)

    def forecast(self, day: date) -> np.ndarray:
        if self._has("wind_forecast", day):
            return self._read("wind_forecast", day)
        wind = self.case.wind
        noise = self.streams.lasting_noise(day, "speed", wind.sampling.persistence, self.steps)
        return wind.capacity * turbine_output(wind.sampling, wind_speeds(wind.sampling, noise))

    def outlook(self, conditions: Conditions, method: Method | None = None) -> Outlook:
        """The wind that a method plans for."""
        settings = self.case.with_method(method).uncertainty if method else self.case.uncertainty
        if settings.method == "perfect":
            return Outlook.certain(conditions.extend(self.outcome(conditions.day)))
        if settings.method == "deterministic":
            return Outlook.certain(conditions.forecast)
        wind, shares, days_counted = self._typical_days(conditions.day)
        return Outlook(conditions.extend(wind), shares, *radii(settings, len(shares), days_counted))

    def outcome(self, day: date) -> np.ndarray:
        """The real wind: measured if the series has it, else a draw that no planning setting changes."""
        if self._has("wind_actual", day):
            return self._read("wind_actual", day)
        forecast = self.forecast(day)
        past = self._past_errors(day, forecast, Uncertainty())
        if past is not None:
            return self._clip(forecast + self.streams.on(day, "outcome").choice(past))
        errors = self._assumed_errors(forecast)
        noise = self.streams.lasting_noise(day, "outcome", errors.persistence, self.steps)
        return self._clip(forecast + errors.deviation * noise)

    def fresh_days(self, day: date, count: int, shift: Shift) -> np.ndarray:
        """Wind days that no plan has seen. Past errors are fitted, not redrawn: plans were made from them."""
        forecast = self.forecast(day)
        past = self._past_errors(day, forecast, Uncertainty())
        errors = self._assumed_errors(forecast) if past is None else NormalErrors.fitted(past)
        errors = shift.apply(errors, self.case.wind.capacity)
        return self._clip(forecast + errors.draw(self.streams.on(day, "evaluation"), count, self.steps))

    def provenance(self, day: date) -> Provenance:
        if not self.case.wind.capacity:
            return Provenance("none", "none", "none")
        listed, settings = self._has("wind_forecast", day), self.case.uncertainty
        if settings.method in ("deterministic", "perfect"):
            scenarios = "forecast" if settings.method == "deterministic" else "real wind"
        elif self.study.scenario_table is not None:
            scenarios = "file" if listed else "shifted file"
        elif self.errors == "history" and self._past_errors(day, self.forecast(day), settings) is None:
            scenarios = "fallback"
        else:
            scenarios = self.errors
        measured = self._has("wind_actual", day)
        return Provenance("series" if listed else "sampled", "measured" if measured else "drawn", scenarios)

    def _typical_days(self, day: date) -> tuple[np.ndarray, np.ndarray, int]:
        """The typical days, their shares, and how many days those were counted on."""
        settings, forecast, table = self.case.uncertainty, self.forecast(day), self.study.scenario_table
        if table is not None:
            shares, wind = table[:, 0], table[:, 1:]
            if not self._has("wind_forecast", day):  # the file knows nothing of a sampled forecast
                wind = self._clip(forecast + wind - shares @ wind)
            return wind, shares, settings.history
        random = self.streams.on(day, "planning")
        errors = self._past_errors(day, forecast, settings)
        if errors is None:
            errors = self._assumed_errors(forecast).draw(random, settings.history, self.steps)
        return *typical_days(self._clip(forecast + errors), settings.scenarios, settings.tail, random), len(
            errors
        )

    def _past_errors(self, day: date, forecast: np.ndarray, settings: Uncertainty) -> np.ndarray | None:
        if self.errors != "history" or "wind_actual" not in self.series.values:
            return None
        return earlier_errors(self.series, day, forecast, settings)

    def _assumed_errors(self, forecast: np.ndarray) -> NormalErrors:
        return (
            NormalErrors.of_paper(forecast)
            if self.errors == "normal"
            else NormalErrors.correlated(self.case.wind)
        )

    def _horizon(self, day: date) -> int:
        """Steps in the plan. The look-ahead stops where the series' forecast does."""
        steps = self.steps + math.ceil(self.case.horizon.lookahead_hours / self.case.dt - 1e-9)
        if self._has("wind_forecast" if self.case.wind.capacity else "load", day):
            return min(steps, ((self.series.end - day).days + 1) * self.steps)
        return steps

    def _has(self, name: str, day: date) -> bool:
        return (
            self.case.horizon.source != "sampled"
            and name in self.series.values
            and in_series(self.study, day)
        )

    def _read(self, name: str, day: date) -> np.ndarray:
        return self.series.values[name][(day - self.series.start).days]

    def _clip(self, wind: np.ndarray) -> np.ndarray:
        return np.clip(wind, 0, self.case.wind.capacity)
