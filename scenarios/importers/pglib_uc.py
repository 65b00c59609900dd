"""The unit commitment instances of the IEEE PES Power Grid Library, as its MODEL.tex defines them."""

import json
import math
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.assets.generator import Generator
from scenarios.errors import InputError
from scenarios.files.series.days import DEFAULT_START
from scenarios.importers.draft import Draft
from scenarios.importers.pglib_uc_fields import Instance, Thermal, parse_instance
from scenarios.importers.reading import SeriesColumns, checked, read_text
from scenarios.messages import collected, listing, refuse, shown, within

PENALTY = 1e6  # $/MWh: lacking 0.01 MW for an hour costs as much as starting a large unit
_BARELY_ON = 1e-9  # MW
_ROUNDING = 1e-6  # of a unit's most output

# What is said of the units that it concerns.
_NEVER_STARTS = "A start limit below the least output forbids starts, so min_down outlasts the horizon"
_NEVER_STOPS = "A stop limit below the least output forbids stops, so min_up outlasts the horizon"
_ON_AT_ZERO = f"An initial_output of 0 means off, so a unit that is on at 0 MW begins at {_BARELY_ON:g} MW"
_BELOW_MINIMUM = "An initial output below the least is raised to it, which changes no limit"
_RESTARTS = (
    "A start costs by the hours since the last stop. MODEL.tex's initial condition can charge a colder "
    "start, if a unit that was off starts twice within its longest lag or had been off for 0 hours"
)


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") and bool(re.search('"(thermal_generators|time_periods)"', text))


def read(path: Path) -> Draft:
    instance = parse_instance(read_text(path), path)
    hours = instance.time_periods
    generators, concerned, problems = [], defaultdict(list), list[str]()
    for name, unit in instance.thermal_generators.items():
        place, remarks = f"thermal_generators {shown(name)}", list[str]()
        with collected(problems):
            with within(place):
                keys = _generator(unit, hours, remarks)
            generators.append(checked(Generator, {"name": name} | keys, place))
            for remark in remarks:
                concerned[remark].append(name)
    refuse(path, problems)

    times = pd.date_range(DEFAULT_START, periods=24 * math.ceil(hours / 24), freq="h")
    columns = SeriesColumns(times)

    def whole_days(values: list[float]) -> np.ndarray:
        return np.pad(np.array(values, dtype=float), (0, len(times) - hours), mode="edge")

    case: dict[str, Any] = {
        "name": "".join(filter(str.isprintable, path.stem))[:200].strip() or "pglib-uc",
        "series": {"file": "series.csv", "load": columns.add("demand", whole_days(instance.demand))},
        "horizon": {"lookahead_hours": hours - 24},
        "uncertainty": {"method": "deterministic"},
        "balance": {"penalty": PENALTY},
    }
    if any(instance.reserves):
        requirement = columns.add("reserves", whole_days(instance.reserves))
        case["reserve"] = {"requirement": requirement, "penalty": PENALTY}
    plants = []
    for name, plant in instance.renewable_generators.items():
        least, most = whole_days(plant.power_output_minimum), whole_days(plant.power_output_maximum)
        keys = {"series": columns.add(name, most), "must_take": columns.must_take(name, least, most)}
        plants.append({"name": name, "curtailment_cost": 0.0} | keys)
    case["vpp"] = [{"name": "thermal", "generator": generators}]
    if plants:
        case["vpp"].append({"name": "renewable", "pv": plants})
    assumed = _assumed(instance) + [f"{remark}: {listing(names, 5)}." for remark, names in concerned.items()]
    return Draft(case, {"series.csv": columns.frame()}, assumed)


def _assumed(instance: Instance) -> list[str]:
    hours = instance.time_periods
    remarks = [
        f"The {hours} hours are the day {DEFAULT_START} and a look-ahead of {hours - 24}. The objective of "
        "`vppc dispatch` covers them all, and its total_cost the first 24.",
        f"Demand and reserve are hard limits in the instance, and cost {PENALTY:,.0f} $/MWh to miss here. "
        "A plan that misses them, also in its look-ahead, is no solution of the instance.",
        "The instance has no emissions, so each intensity in generators.csv is 0.",
        "It has no owners either, so its thermal units form one VPP, and any renewable units another.",
    ]
    if instance.renewable_generators:
        remarks.append("Each renewable unit is a PV plant: certain, and free to curtail down to its minimum.")
    if hours % 24:
        remarks.append(
            f"The last hour is repeated to fill its day. The plan of the first day stops at hour {hours}."
        )
    return remarks


def _generator(unit: Thermal, hours: int, remarks: list[str]) -> dict[str, Any]:
    least, most, on = unit.power_output_minimum, unit.power_output_maximum, unit.unit_on_t0
    if unit.time_down_t0 if on else unit.time_up_t0:
        other = "time_down_t0" if on else "time_up_t0"
        raise InputError(f"unit_on_t0 is {on:d}, but {other} is not 0; correct one of them")
    min_up, min_down = unit.time_up_minimum, unit.time_down_minimum
    if unit.ramp_startup_limit < least - _ROUNDING * most:
        min_down = max(min_down, unit.time_down_t0 + hours)
        remarks.append(_NEVER_STARTS)
    if unit.ramp_shutdown_limit < least - _ROUNDING * most:
        min_up = max(min_up, unit.time_up_t0 + hours)
        remarks.append(_NEVER_STOPS)
    if unit.must_run and not on and min_down > unit.time_down_t0:
        raise InputError(
            "must run, but time_down_minimum or ramp_startup_limit keeps it off in the first hour, "
            "so the instance has no solution; correct one of them"
        )
    return {
        "min_output": least,
        "max_output": most,
        "intensity": 0.0,
        "cost_points": _curve(unit),
        **_start_costs(unit, min_up, min_down, hours, remarks),
        "ramp": unit.ramp_up_limit,
        "ramp_down": unit.ramp_down_limit,
        "start_ramp": max(unit.ramp_startup_limit, least),
        "stop_ramp": max(unit.ramp_shutdown_limit, least),
        "ramps_from_minimum": True,
        "min_up": min_up,
        "min_down": min_down,
        "must_run": bool(unit.must_run),
        "initial_output": _initial_output(unit, remarks) if on else 0.0,
        "initial_hours": unit.time_up_t0 if on else unit.time_down_t0,
    }


def _curve(unit: Thermal) -> list[list[float]]:
    points = list(dict.fromkeys((point.mw, point.cost) for point in unit.piecewise_production))
    ends, limits = (points[0][0], points[-1][0]), (unit.power_output_minimum, unit.power_output_maximum)
    if not np.allclose(ends, limits, rtol=0, atol=_ROUNDING * limits[1]):
        raise InputError(
            f"piecewise_production runs from {ends[0]:g} to {ends[1]:g} MW; it must run from "
            f"power_output_minimum ({limits[0]:g}) to power_output_maximum ({limits[1]:g})"
        )
    return [list(point) for point in points]


def _start_costs(unit: Thermal, min_up: int, min_down: int, hours: int, remarks: list[str]) -> dict[str, Any]:
    hottest, coldest = unit.startup[0], unit.startup[-1]
    if any(
        later.lag <= earlier.lag or later.cost < earlier.cost for earlier, later in pairwise(unit.startup)
    ):
        raise InputError(
            f"startup must ascend in lag and in cost, but is {json.dumps(unit.model_dump()['startup'])}"
        )
    if coldest.cost == hottest.cost:
        return {"start_cost": hottest.cost, "cold_start_costs": []}
    if hottest.lag > max(min_down, 1):
        raise InputError(
            f"its first startup lag ({hottest.lag}) exceeds time_down_minimum ({min_down}), so MODEL.tex "
            "charges the quickest restart as the coldest, which no case can; make the two equal"
        )
    second_start = 1 + max(min_up, 1) + max(min_down, 1)
    may_restart = second_start <= min(coldest.lag - 1, hours) and not unit.must_run
    if not unit.unit_on_t0 and (may_restart or not unit.time_down_t0):
        remarks.append(_RESTARTS)
    colder = [[start.lag, start.cost] for start in unit.startup[1:]]
    return {"start_cost": hottest.cost, "cold_start_costs": colder}


def _initial_output(unit: Thermal, remarks: list[str]) -> float:
    """Of a unit that is on."""
    given, least, most = unit.power_output_t0, unit.power_output_minimum, unit.power_output_maximum
    output = min(max(given, least), most)
    if abs(output - given) > _ROUNDING * most:
        if given > most or given + unit.ramp_up_limit < most or unit.ramp_shutdown_limit < least:
            raise InputError(
                f"is on at power_output_t0 = {given:g} MW, outside its limits of {least:g} to {most:g}; "
                "move it between them"
            )
        remarks.append(_BELOW_MINIMUM)
    if not output:
        remarks.append(_ON_AT_ZERO)
    return output or _BARELY_ON
