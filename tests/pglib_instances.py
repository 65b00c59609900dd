"""Small pglib-uc instances."""

import json


def thermal(least=10.0, most=100.0, fixed=0.0, slope=10.0, **fields):
    """On at its least output, and free to do anything. An hour costs `fixed` + `slope` × output."""
    return {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        "ramp_up_limit": most,
        "ramp_down_limit": most,
        "ramp_startup_limit": most,
        "ramp_shutdown_limit": most,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": least,
        "unit_on_t0": 1,
        "time_up_t0": 1,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 0.0}],
        "piecewise_production": [{"mw": mw, "cost": fixed + slope * mw} for mw in sorted({least, most})],
    } | fields


def off_for(hours):
    return {"unit_on_t0": 0, "power_output_t0": 0.0, "time_up_t0": 0, "time_down_t0": hours}


def starts(*pairs):
    return [{"lag": lag, "cost": cost} for lag, cost in pairs]


def write_instance(folder, demand, units, **fields):
    instance = {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": [0.0] * len(demand),
        "thermal_generators": units,
        "renewable_generators": {},
    }
    path = folder / "instance.json"
    path.write_text(json.dumps(instance | fields, indent=1))
    return path
