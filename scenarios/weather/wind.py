"""The wind: its forecast, the days that it might bring, and the one that it does."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from scenarios.case import Uncertainty
from scenarios.study import Study
from scenarios.weather.calendar import in_series
from scenarios.weather.conditions import Doubt
from scenarios.weather.errors import NormalErrors, Shift, earlier_errors, error_model
from scenarios.weather.randomness import Streams
from scenarios.weather.sampling import turbine_output, wind_speeds


@dataclass(frozen=True)
class Provenance:
    """Where a day's wind came from."""

    forecast_source: str  # series, sampled or none
    wind_source: str  # measured, drawn or none
    scenario_source: str  # a model of errors, fallback, file, shifted file, forecast or real wind


class WindModel:
    """Only `outcome` reads that day's measured wind."""

    reads: tuple[str, ...] = ("wind_forecast", "wind_actual")

    def __init__(self, study: Study, streams: Streams) -> None:
        self.study, self.case, self.series, self.streams = study, study.case, study.series, streams
        self.steps = self.case.steps_per_day
        self.errors = error_model(study)
        self.doubt = Doubt(self.case.wind.capacity, self.case.wind.persistence**self.case.dt)

    def forecast(self, day: date) -> np.ndarray:
        if self.has("wind_forecast", day):
            return self._read("wind_forecast", day)
        wind = self.case.wind
        noise = self.streams.lasting_noise(day, "speed", wind.sampling.persistence, self.steps)
        return wind.capacity * turbine_output(wind.sampling, wind_speeds(wind.sampling, noise))

    def possible_days(self, day: date, random: np.random.Generator) -> np.ndarray:
        """The days that a plan's typical days are made from."""
        settings, forecast = self.case.uncertainty, self.forecast(day)
        errors = self._past_errors(day, forecast, settings)
        if errors is None:
            errors = self._assumed_errors(forecast).draw(random, settings.history, self.steps)
        return self._clip(forecast + errors)

    def given_days(self, day: date, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A scenario file's days and their shares."""
        shares, wind = table[:, 0], table[:, 1:]
        if not self.has("wind_forecast", day):  # the file knows nothing of a sampled forecast
            wind = self._clip(self.forecast(day) + wind - shares @ wind)
        return wind, shares

    def outcome(self, day: date) -> np.ndarray:
        """The real wind: measured if the series has it, else a draw that no planning setting changes."""
        if self.has("wind_actual", day):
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
        listed, settings = self.has("wind_forecast", day), self.case.uncertainty
        if settings.method in ("deterministic", "perfect"):
            scenarios = "forecast" if settings.method == "deterministic" else "real wind"
        elif self.study.scenario_table is not None:
            scenarios = "file" if listed else "shifted file"
        elif self.errors == "history" and self._past_errors(day, self.forecast(day), settings) is None:
            scenarios = "fallback"
        else:
            scenarios = self.errors
        measured = self.has("wind_actual", day)
        return Provenance("series" if listed else "sampled", "measured" if measured else "drawn", scenarios)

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

    def has(self, name: str, day: date) -> bool:
        return (
            self.case.horizon.source != "sampled"
            and name in self.series.values
            and in_series(self.study, day)
        )

    def _read(self, name: str, day: date) -> np.ndarray:
        return self.series.values[name][(day - self.series.start).days]

    def _clip(self, wind: np.ndarray) -> np.ndarray:
        return np.clip(wind, 0, self.case.wind.capacity)
