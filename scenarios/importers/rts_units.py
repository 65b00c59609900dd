"""A row of RTS-GMLC's gen.csv as the keys of a generator or a battery."""

import math
from itertools import count, takewhile
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.importers.rts_tables import Row, SourceTable

BASELOAD_HOURS = 8  # a unit that must stay on for this long is on at first
_TONNES_PER_POUND = 0.45359237e-3


def generator(unit: Row) -> dict[str, Any]:
    least, most, price = unit.number("PMin MW"), unit.number("PMax MW"), unit.number("Fuel Price $/MMBTU")
    if most <= 0:
        raise InputError(f"{unit.place}: its PMax MW is {most:g}; give it a capacity, or remove the row")
    outputs, heat = _heat_curve(unit, least, most)
    rate_at_full_load = float(np.interp(most, outputs, heat)) / most  # MMBTU per MWh
    intensity = unit.number("Emissions CO2 Lbs/MMBTU") * _TONNES_PER_POUND * rate_at_full_load
    min_up, min_down = unit.number("Min Up Time Hr"), unit.number("Min Down Time Hr")
    (_, hottest), *colder = _start_costs(unit, price, min_down)
    return {
        "min_output": least,
        "max_output": most,
        "intensity": round(intensity, 9),
        "marginal_cost": unit.number("VOM", 0.0),
        "cost_points": [[mw, round(price * burnt, 6)] for mw, burnt in zip(outputs, heat, strict=True)],
        "start_cost": hottest,
        "cold_start_costs": colder,
        "stop_cost": unit.number("Non Fuel Shutdown Cost $", 0.0),
        "ramp": round(60 * unit.number("Ramp Rate MW/Min"), 9),
        "min_up": min_up,
        "min_down": min_down,
        "initial_output": least if min_up >= BASELOAD_HOURS else 0.0,
    }


def _heat_curve(unit: Row, least: float, most: float) -> tuple[list[float], list[float]]:
    """MW and MMBTU/h. Heat rates are in BTU/kWh: the mean up to the first point, then each segment's."""
    outputs = [unit.number("Output_pct_0") * most]
    heat = [unit.number("HR_avg_0") * outputs[0] / 1000]
    for point in takewhile(lambda point: unit.table.has(f"Output_pct_{point}"), count(1)):
        mw, rate = unit.number(f"Output_pct_{point}", 0.0) * most, f"HR_incr_{point}"
        if mw and mw != outputs[-1]:  # unused points are empty or 0
            heat.append(heat[-1] + unit.number(rate) * (mw - outputs[-1]) / 1000)
            outputs.append(mw)
    if abs(outputs[0] - least) <= 1e-3 * most:  # the shares are rounded
        outputs[0] = least
    return [round(mw, 6) for mw in outputs], heat


def _start_costs(unit: Row, price: float, min_down: float) -> list[list[float]]:
    """Hours off and cost, from the hottest start. Of two that begin together, the colder holds."""
    costs = {}
    for warmth in ("Hot", "Warm", "Cold"):
        hours = unit.number(f"Start Time {warmth} Hr", math.nan)
        heat = unit.number(f"Start Heat {warmth} MBTU", math.nan)
        if math.isnan(hours) != math.isnan(heat):
            raise InputError(f"{unit.place}: give both Start Time {warmth} Hr and Start Heat {warmth} MBTU")
        if not math.isnan(hours):
            costs[max(hours, min_down)] = price * heat
    fixed = unit.number("Non Fuel Start Cost $", 0.0)
    return [[hours, round(fixed + fuel, 6)] for hours, fuel in (costs or {0.0: 0.0}).items()]


def battery(unit: Row, stores: SourceTable | None) -> dict[str, Any]:
    heads = [
        row
        for row in stores or ()
        if row.name == unit.name and not (row.table.has("position") and row.text("position") == "tail")
    ]
    if len(heads) != 1:
        raise InputError(f"{unit.place}: storage.csv has {len(heads)} head stores for it; give it one")
    power, round_trip = unit.number("PMax MW"), unit.number("Storage Roundtrip Efficiency")
    if unit.number("Pump Load MW", power) != power:
        raise InputError(f"{unit.place}: a battery has one power; make Pump Load MW equal to PMax MW")
    if not 1 < round_trip <= 100:
        raise InputError(f"{unit.place}: its Storage Roundtrip Efficiency must be a percentage, such as 85")
    return {
        "power": power,
        "min_energy": 0.0,
        "max_energy": round(1000 * heads[0].number("Max Volume GWh"), 9),
        "initial_energy": round(1000 * heads[0].number("Initial Volume GWh"), 9),
        "efficiency": math.sqrt(round_trip / 100),
        "cycle_cost": 0.0,
    }
