"""Models of the forecast error."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from scenarios.case import Uncertainty, Wind
from scenarios.errors import InputError
from scenarios.series import Series
from scenarios.study import Study
from scenarios.weather.randomness import persist


def error_model(study: Study) -> str:
    """`wind.errors`, or its default for this series."""
    return study.case.wind.errors or ("history" if "wind_actual" in study.series.values else "correlated")


@dataclass(frozen=True)
class NormalErrors:
    """Normal errors in MW. `persistence` is the correlation of errors an hour apart."""

    deviation: np.ndarray | float
    persistence: float
    bias: np.ndarray | float = 0.0

    @classmethod
    def of_paper(cls, forecast: np.ndarray) -> "NormalErrors":
        return cls(np.sqrt(0.5 * forecast), 0.0)

    @classmethod
    def correlated(cls, wind: Wind) -> "NormalErrors":
        return cls(wind.spread * wind.capacity, wind.persistence)

    @classmethod
    def fitted(cls, errors: np.ndarray) -> "NormalErrors":
        """With the mean, spread and persistence of these days of errors."""
        steps = errors.shape[1]
        lag = max(1, steps // 24)
        centred = errors - errors.mean()
        earlier, later = centred[:, :-lag], centred[:, lag:]
        spread = np.sqrt((earlier**2).sum() * (later**2).sum())
        correlation = float(np.clip((earlier * later).sum() / spread, 0, 0.999)) if spread else 0.0
        return cls(float(errors.std()), correlation ** (steps / (24 * lag)), float(errors.mean()))

    def draw(self, random: np.random.Generator, days: int, steps: int) -> np.ndarray:
        noise = persist(random.standard_normal((days, steps)), self.persistence ** (24 / steps))
        return self.bias + self.deviation * noise


@dataclass(frozen=True)
class Shift:
    """How test wind departs from what the plan assumed."""

    bias: float = 0.0  # added, as a share of capacity
    spread: float = 1.0  # multiplies the standard deviation
    persistence: float | None = None  # replaces the correlation of errors an hour apart

    def __post_init__(self) -> None:
        if not -1 <= self.bias <= 1:
            raise InputError(f"bias is {self.bias}; it is a share of wind.capacity, from -1 to 1")
        if not 0 <= self.spread <= 100:
            raise InputError(f"spread is {self.spread}; it multiplies the errors, from 0 to 100")
        if self.persistence is not None and not 0 <= self.persistence <= 1:
            raise InputError(f"persistence is {self.persistence}; it is a correlation, from 0 to 1")

    def apply(self, errors: NormalErrors, capacity: float) -> NormalErrors:
        persistence = errors.persistence if self.persistence is None else self.persistence
        return NormalErrors(errors.deviation * self.spread, persistence, errors.bias + self.bias * capacity)


def earlier_errors(
    series: Series, day: date, forecast: np.ndarray, settings: Uncertainty
) -> np.ndarray | None:
    """The real errors of the days before `day` whose forecasts were most like this one; None if too few."""
    known = min(max((day - series.start).days, 0), series.days)
    if known < settings.min_history:
        return None
    window = slice(max(0, known - settings.history), known)
    forecasts = series.values["wind_forecast"][window]
    errors = series.values["wind_actual"][window] - forecasts
    if not settings.neighbours:
        return errors
    # Errors depend on the forecast: no wind is lost on a calm day, and none gained at full output.
    nearest = np.argsort(((forecasts - forecast) ** 2).sum(axis=1), kind="stable")[: settings.neighbours]
    return errors[np.sort(nearest)]
