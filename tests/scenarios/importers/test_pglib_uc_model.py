"""Random instances against pglib-uc's own formulation, written out row by row."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import milp
from scipy.sparse import dok_array

from simulation import dispatch, import_case
from tests.pglib_instances import off_for, starts, thermal, write_instance


def random_unit(random):
    def pick(*options):
        return options[random.integers(len(options))]

    least = pick(0.0, 10.0, 25.0)
    most, down = least + pick(20.0, 40.0, 0.0 if least else 5.0), pick(1, 2, 4)
    outputs = np.unique(np.linspace(least, most, 3))
    costs = np.cumsum(
        [random.uniform(0, 600), *np.diff(outputs) * np.sort(random.uniform(5, 60, len(outputs) - 1))]
    )
    limits = (max(least - 1, 0.0), least, least, least + 8, most + 5)
    state = pick(off_for(pick(1, 3, 30)), {"power_output_t0": pick(least, most), "time_up_t0": pick(1, 9)})
    # A unit that was off has one class of starts or long runs, so no early restart is charged as colder.
    up, lags = pick(
        (1, [down] if "unit_on_t0" in state else [down, down + 1, down + 5]), (4, [down, down + 3])
    )
    return thermal(
        least,
        most,
        ramp_up_limit=pick(4.0, 12.0, 99.0),
        ramp_down_limit=pick(4.0, 12.0, 99.0),
        ramp_startup_limit=pick(*limits),
        ramp_shutdown_limit=pick(*limits),
        time_up_minimum=up,
        time_down_minimum=down,
        must_run=int("unit_on_t0" not in state and random.random() < 0.2),
        startup=starts(*zip(lags, np.sort(random.uniform(0, 500, len(lags))), strict=True)),
        piecewise_production=[{"mw": mw, "cost": cost} for mw, cost in zip(outputs, costs, strict=True)],
        **state,
    )


def unit_rows(g, unit, hours):
    """Each row is its terms and the bounds of their sum. What lies before hour 0 is a constant."""
    least, most, on = unit["power_output_minimum"], unit["power_output_maximum"], unit["unit_on_t0"]
    span, above = most - least, on * (unit["power_output_t0"] - least)
    start_cut, stop_cut = (max(most - unit[f"ramp_{edge}_limit"], 0) for edge in ("startup", "shutdown"))
    up, down, points = unit["time_up_minimum"], unit["time_down_minimum"], unit["piecewise_production"]
    yield {("u", g, -1): 1}, on, on
    yield {("p", g, -1): 1}, above, above
    yield {("w", g, 0): stop_cut}, -np.inf, span * on - above
    for t in range(hours):
        u, v, w, p, r = ((name, g, t) for name in "uvwpr")
        held = t < (up - unit["time_up_t0"] if on else down - unit["time_down_t0"])
        yield {u: 1}, max(unit["must_run"], held and on), 1 - (held and not on)
        yield {u: 1, ("u", g, t - 1): -1, v: -1, w: 1}, 0, 0
        yield {("v", g, i): 1 for i in range(max(t - up + 1, 0), t + 1)} | {u: -1}, -np.inf, 0
        yield {("w", g, i): 1 for i in range(max(t - down + 1, 0), t + 1)} | {u: 1}, -np.inf, 1
        yield {p: 1, r: 1, u: -span, v: start_cut}, -np.inf, 0
        yield {p: 1, r: 1, u: -span, ("w", g, t + 1): stop_cut}, -np.inf, 0
        yield {p: 1, r: 1, ("p", g, t - 1): -1}, -np.inf, unit["ramp_up_limit"]
        yield {p: -1, ("p", g, t - 1): 1}, -np.inf, unit["ramp_down_limit"]
        yield {("point", g, t, k): 1 for k in range(len(points))} | {u: -1}, 0, 0
        yield {("point", g, t, k): each["mw"] - least for k, each in enumerate(points)} | {p: -1}, 0, 0
        yield {("class", g, t, s): 1 for s in range(len(unit["startup"]))} | {v: -1}, 0, 0
        for s, (lag, later) in enumerate(pairwise(start["lag"] for start in unit["startup"])):
            if t + 1 >= later:
                yield {("w", g, t - i): -1 for i in range(lag, later)} | {("class", g, t, s): 1}, -np.inf, 0
            elif t + 1 > later - unit["time_down_t0"]:
                yield {("class", g, t, s): 1}, 0, 0


def reference_optimum(instance):
    hours, units, rows, costs = instance["time_periods"], instance["thermal_generators"], [], Counter()
    for g, unit in units.items():
        rows += unit_rows(g, unit, hours)
        for name, field in (("point", "piecewise_production"), ("class", "startup")):
            costs.update(
                {(name, g, t, k): x["cost"] for t in range(hours) for k, x in enumerate(unit[field])}
            )
    (plant,) = instance["renewable_generators"].values()
    for t, demand in enumerate(instance["demand"]):
        supply = {("u", g, t): unit["power_output_minimum"] for g, unit in units.items()}
        supply |= {("p", g, t): 1 for g in units}
        rows.append((supply, *(demand - plant[f"power_output_{end}"][t] for end in ("maximum", "minimum"))))
        rows.append(({("r", g, t): 1 for g in units}, instance["reserves"][t], np.inf))
    columns = {key: at for at, key in enumerate(dict.fromkeys(key for terms, *_ in rows for key in terms))}
    matrix = dok_array((len(rows), len(columns)))
    for at, (terms, *_) in enumerate(rows):
        for key, factor in terms.items():
            matrix[at, columns[key]] = factor
    _, lower, upper = zip(*rows, strict=True)
    return milp(
        [costs[key] for key in columns],
        constraints=(matrix, lower, upper),
        integrality=[key[0] in "uvw" for key in columns],
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("seed", [0, 1, 2, 4])  # 3 has no solution
def test_the_objective_is_the_instances(tmp_path, seed):
    random = np.random.default_rng(seed)
    hours = int(random.integers(24, 29))
    units = {f"unit{number}": random_unit(random) for number in range(3)}
    units["dear"] = thermal(0.0, 300.0, slope=70.0, must_run=1, ramp_up_limit=170.0)
    sun = random.uniform(0, 120, hours) * (random.random(hours) < 0.6)
    plant = {"power_output_minimum": (0.1 * sun).tolist(), "power_output_maximum": (1.5 * sun).tolist()}
    source = write_instance(
        tmp_path,
        np.linspace(170, 100, hours).tolist(),
        units,
        reserves=random.uniform(0, 60, hours).tolist(),
        renewable_generators={"sun": plant},
    )
    expected = reference_optimum(json.loads(source.read_text()))
    imported = import_case(source, tmp_path / "case", overrides={"solver.gap": 0, "solver.tolerance": 0})
    assert dispatch(imported).plan.objective == pytest.approx(expected, rel=1e-7)
