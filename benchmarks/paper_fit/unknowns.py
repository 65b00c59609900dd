"""The numbers that the paper leaves out, and the range in which each is plausible."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from simulation.reproduction.settings import THRESHOLD_SPACING


def _between(low: float, high: float, digits: int = 2) -> Any:
    return field(metadata={"bounds": (low, high), "digits": digits})


@dataclass(frozen=True)
class Unknowns:
    """In MW, hours, tonnes and $.

    Table 1's first two rows move $184.35 from VPP 3 to VPP 2 at no cost, and save $94.81 of carbon. That is
    36/70 of it: what diesel saves at $40/t, if it and coal both cost $70/MWh. So coal is searched near 70,
    and diesel near coal once its no-load cost is counted. Gas saves 1.1 t/MWh against coal, so a
    switch between $40 and $50/t makes it $44 to $55 dearer.
    """

    quota: float = _between(0.4, 1.0, 3)
    upper_threshold: float = _between(0.7, 1.2, 1)  # the range of Figure 5
    coal_cost: float = _between(62, 78, 1)
    diesel_premium: float = _between(-15, 5, 1)  # over coal
    gas_premium: float = _between(44.5, 54.5, 1)
    coal_no_load: float = _between(0, 25, 1)
    diesel_no_load: float = _between(0, 20, 1)
    start_cost: float = _between(40, 300, 0)
    coal_max: float = _between(1.5, 3.0)
    coal_min_share: float = _between(0.25, 0.5)
    gas_max: float = _between(0.3, 1.2)
    gas_min_share: float = _between(0.1, 0.3)
    diesel_max: float = _between(0.6, 1.6)
    diesel_min_share: float = _between(0.1, 0.3)
    capture_power: float = _between(0.02, 0.15, 3)
    night_load: float = _between(2.5, 4.2)
    day_load: float = _between(0.7, 2.2)  # on top of the night's
    evening_load: float = _between(0.2, 1.0)  # on top of the day's
    pv_peak: float = _between(0.6, 1.6)
    wind_mean: float = _between(1.1, 1.5)
    wind_swing: float = _between(0.3, 0.45)  # share of the mean, up at night and down by day
    wind_headroom: float = _between(1.2, 2.0)  # capacity over the forecast's peak

    @classmethod
    def rounded(cls, values: Iterable[float]) -> "Unknowns":
        """To the digits that the example prints, so that what is judged is what is written."""
        return cls(
            *(round(float(x), each.metadata["digits"]) for x, each in zip(values, fields(cls), strict=True))
        )

    @property
    def thresholds(self) -> list[float]:
        return [round(self.upper_threshold - THRESHOLD_SPACING, 1), self.upper_threshold]

    @property
    def wind_capacity(self) -> float:
        return round(self.wind_headroom * self.wind_mean * (1 + self.wind_swing), 2)

    @property
    def gas_cost(self) -> float:
        return round(self.coal_cost + self.gas_premium, 1)

    @property
    def diesel_cost(self) -> float:
        return round(self.coal_cost + self.diesel_premium, 1)

    @property
    def coal_min(self) -> float:
        return round(self.coal_min_share * self.coal_max, 2)

    @property
    def gas_min(self) -> float:
        return round(self.gas_min_share * self.gas_max, 2)

    @property
    def diesel_min(self) -> float:
        return round(self.diesel_min_share * self.diesel_max, 2)


BOUNDS = [each.metadata["bounds"] for each in fields(Unknowns)]
