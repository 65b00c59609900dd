"""Generators and their capture plants."""

import math

import numpy as np

from scenarios.assets.generator import Capture, Generator
from simulation.validation.audit import Audit, Past, checks


@checks(Generator)
def check_generator(audit: Audit, vpp: str, unit: Generator, past: Past) -> np.ndarray:
    label, dt = f"{vpp}/{unit.name}", audit.dt
    state, output = audit.table[vpp, unit.name, "on"], audit.table[vpp, unit.name, "output"]
    audit.never(f"{label} is neither on nor off", (state != 0) & (state != 1))
    on = state == 1
    audit.within(f"{label} output", output, unit.min_output * on, unit.max_output * on)
    audit.equal(
        f"{label} gross emissions", audit.table[vpp, unit.name, "gross_emissions"], unit.intensity * output
    )

    was_on = np.append(past.get("on", unit.initial_output > 0), on[:-1]) == 1
    earlier = np.append(past.get("output", unit.initial_output), output[:-1])
    starts, stops = on & ~was_on, was_on & ~on
    ramp = math.inf if unit.ramp is None else unit.ramp * dt
    edge = max(ramp, unit.min_output) if unit.start_ramp is None else unit.start_ramp
    audit.at_most(f"{label} ramps too fast", np.abs(output - earlier) * (on & was_on), ramp)
    audit.at_most(f"{label} starts above start_ramp", output * starts, edge)
    audit.at_most(f"{label} stops from above start_ramp", earlier * stops, edge)
    _check_minimum_times(audit, label, unit, starts, stops, past)

    fixed = unit.start_cost * starts + unit.stop_cost * stops + unit.no_load_cost * dt * on
    audit.owes(vpp, unit.name, "operating_cost", fixed + dt * unit.marginal_cost * output)
    past.update(on=float(on[-1]), output=float(output[-1]))
    if unit.capture is None:
        return output
    return output - _check_capture(audit, vpp, unit, unit.capture, past)


def _check_minimum_times(
    audit: Audit, label: str, unit: Generator, starts: np.ndarray, stops: np.ndarray, past: Past
) -> None:
    long_enough = max(unit.min_up, unit.min_down)
    hours = past.get("hours", long_enough if unit.initial_hours is None else unit.initial_hours)
    too_soon = np.zeros(audit.steps, dtype=bool)
    for step in range(audit.steps):
        if starts[step] or stops[step]:
            too_soon[step] = hours < (unit.min_down if starts[step] else unit.min_up) - 1e-6
            hours = 0.0
        hours += audit.dt
    audit.never(f"{label} switches before its minimum time", too_soon)
    past["hours"] = hours


def _check_capture(audit: Audit, vpp: str, unit: Generator, plant: Capture, past: Past) -> np.ndarray:
    label = f"{vpp}/{unit.name} capture"
    on, output, power = (audit.table[vpp, unit.name, v] for v in ("on", "output", "capture_power"))
    captured = plant.tonnes_per_mwh * power
    audit.within(f"{label} power", power, plant.min_power * on, plant.max_power * on)
    audit.equal(f"{label} tonnage", audit.table[vpp, unit.name, "captured"], captured)
    most = plant.max_share * unit.intensity * output
    audit.at_most(f"{label} passes max_share", captured, most, max(1.0, plant.tonnes_per_mwh))
    audit.at_most(f"{label} draws more than its generator makes", power * plant.draws_power, output)
    if plant.ramp is not None:
        change = np.diff(power, prepend=past.get("capture_power", power[0]))
        audit.at_most(f"{label} ramps too fast", np.abs(change), plant.ramp * audit.dt)
    cost = plant.operating_cost * power + plant.storage_cost * captured
    audit.owes(vpp, unit.name, "operating_cost", audit.dt * cost)
    past["capture_power"] = float(power[-1])
    return power * plant.draws_power
