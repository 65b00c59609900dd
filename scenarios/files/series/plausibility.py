"""Checks of a case against its series. All are relative, so they hold for a cluster of any size."""

import datetime
from collections.abc import Callable

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.series.carbon_prices import CarbonPrices
from scenarios.files.series.profile import negative_cure
from scenarios.limits import MAX_QUANTITY
from scenarios.messages import collected, counted
from scenarios.series import Series

FAR = 2.0  # times a capacity: more than a forecast's overshoot or a short peak explains
TINY = 0.01
_ROUNDING = 1 + 1e-9


def check_wind(
    case: Case, name: str, wind: np.ndarray, place: str, where: Callable[[tuple[int, ...]], str]
) -> list[str]:
    capacity, peak = case.wind.capacity, wind.max()
    cure = f"check its unit and scale ({place}.unit, {place}.scale) and wind.capacity"
    reach = f"{name} reaches {peak:g} MW {where(tuple(np.argwhere(wind == peak)[0]))}"
    if peak > FAR * capacity * _ROUNDING:
        raise InputError(f"{reach}, {peak / capacity:.4g} times wind.capacity ({capacity:g} MW); {cure}")
    if over := int((wind > capacity * _ROUNDING).sum()):
        return [
            f"{reach}, and is above wind.capacity ({capacity:g} MW) in {counted(over, 'step')}; "
            "the values are kept"
        ]
    if peak < TINY * capacity:
        return [f"{name} peaks at {peak:g} MW, under 1% of wind.capacity ({capacity:g} MW); {cure}"]
    return []


def check_series(case: Case, series: Series, problems: list[str]) -> list[str]:
    """The warnings. Errors are added to `problems`."""
    values, warnings = series.values, []
    for name in ("wind_forecast", "wind_actual"):
        if name in values:
            with collected(problems):
                warnings += check_wind(case, name, values[name], f"series.{name}", series.when)
    if "wind_actual" in values and "wind_forecast" not in values:
        problems.append(
            "series.wind_forecast: wind_actual needs a forecast to go with it; give both or neither"
        )
    if case.wind.capacity and case.wind.errors == "history" and "wind_actual" not in values:
        problems.append('wind.errors: "history" needs a wind_actual series; give one, or choose "correlated"')
    problems += [
        f"{name}: its values are past the limit of {MAX_QUANTITY:g}; check its unit and scale"
        for name, days in values.items()
        if np.abs(days).max() > MAX_QUANTITY
    ]
    with collected(problems):
        warnings += _check_load(case, series)
    return warnings


def _check_load(case: Case, series: Series) -> list[str]:
    load, own = series.values["load"], _own_supply(case, series)
    imports, exports = (case.grid.import_limit, case.grid.export_limit) if case.grid else (0.0, 0.0)
    supply = own + imports
    cure = "check its unit and scale (series.load.unit, series.load.scale)"
    peak, lowest = load.max(), load.min()
    warnings = []
    if lowest < 0:
        fall = f"load falls to {lowest:g} MW {series.when(np.argwhere(load == lowest)[0])}"
        if -lowest > FAR * max(peak, 0):
            scale = getattr(case.series.load, "scale", 1.0)
            raise InputError(f"{fall}; {negative_cure(load, 'series.load', scale)}")
        warnings.append(
            f"{fall}, and is negative in {counted(int((load < 0).sum()), 'step')}; the values are kept"
        )
    if peak > FAR * supply:
        warnings.append(
            f"load reaches {peak:g} MW, far above all supply ({supply:g} MW), so much will be shed; {cure}"
        )
    elif 0 < peak < TINY * (own - exports):
        warnings.append(
            f"load peaks at {peak:g} MW, under 1% of all supply ({own:g} MW in the cluster); {cure}"
        )
    others = (supply if np.isfinite(supply) else own) - _pv_peak(case, series)
    if _pv_peak(case, series) > max(peak, others, 0) / TINY > 0:
        warnings.append(
            f"PV reaches {_pv_peak(case, series):g} MW, over 100 times the load; check its unit and scale"
        )
    return warnings


def _pv_peak(case: Case, series: Series) -> float:
    return sum(series.power_range(vpp.name, plant)[1] for vpp in case.vpp for plant in vpp.pv)


def _own_supply(case: Case, series: Series) -> float:
    """Everything but the grid that can meet load, all at its most."""
    most = (series.power_range(vpp.name, asset)[1] for vpp in case.vpp for asset in vpp.assets)
    return case.wind.capacity + sum(most)


def check_prices(prices: CarbonPrices, series: Series) -> list[str]:
    """Only a warning: a run may keep to the days that have a price."""
    lacking: list[str] = []
    for day in range(series.days):
        with collected(lacking):
            prices.on(series.start + datetime.timedelta(day))
    return (
        [f"no carbon price on {counted(len(lacking), 'day')} of the series. {lacking[0]}"] if lacking else []
    )
