"""The references must be right before anything is measured against them."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scenarios
from benchmarks.family import random_inputs, tiny_inputs
from benchmarks.textbook import Inputs, brute_force, solve
from scenarios.case import Case

EXAMPLES = Path(scenarios.__file__).parent / "examples"


def exact(inputs, backend="highs"):
    result = solve(inputs, gap=1e-8, tolerance=1e-4, backend=backend)
    assert result.proven
    return result.objective


def single_unit_vpp(name, **keys):
    return {"name": name, "generator": [{"name": name, "min_output": 0.1, **keys}]}


def one_step_day(wind=(0.0,), radius=0.0, sell_price=0.0, **tables):
    """24 hours of 2 MW. With carbon at 10 $/t above 0.5 t/MWh, gas costs 60 $/MWh and coal 40."""
    gas = single_unit_vpp("gas", max_output=1, marginal_cost=60, intensity=0.5, start_cost=100)
    coal = single_unit_vpp("coal", max_output=2, marginal_cost=30, intensity=1.5, no_load_cost=5)
    table = {"series": "unused.csv", "step_minutes": 1440, "carbon": {"quota": 0.5}, "vpp": [gas, coal]}
    return Inputs(
        Case.model_validate(table | tables),
        load=np.array([2.0]),
        pv=np.zeros(1),
        wind=np.array(wind)[:, None],
        probabilities=np.full(len(wind), 1 / len(wind)),
        theta_1=radius,
        theta_inf=math.inf,
        carbon_price=10.0,
        buy_price=np.array([20.0]),
        sell_price=np.array([sell_price]),
    )


RULE = {"basis": "intensity", "thresholds": [1.0], "proportion": 0.8}
GRID = {"import_limit": 0.5, "export_limit": 0.5, "intensity": 1.0, "buy_price": 20}
WORKED_DAYS = {
    "coal alone": (one_step_day(), 24 * (5 + 2 * 40)),
    # Gas leads with 0.8 MW; coal gives 1.2 or 0.7 MW, and the calm day's share rises from 0.5 to 0.6.
    "gas leads": (
        one_step_day(wind=(0.0, 0.5), radius=0.2, priority=RULE),
        100 + 24 * (5 + 0.8 * 60 + (0.6 * 1.2 + 0.4 * 0.7) * 40),
    ),
    "carbon unseen": (one_step_day(carbon={"quota": 0.5, "in_objective": False}), 24 * (5 + 2 * 30)),
    # Coal emits 48 t above its quota: 18 t past the first band and 8 t past the second.
    "carbon bands": (
        one_step_day(carbon={"quota": 0.5, "bands": [30, 40], "band_growth": 0.5}),
        24 * (5 + 2 * 40) + 5 * (18 + 8),
    ),
    # Imports cost 30 $/MWh with their carbon; selling them straight back at 35 is not allowed.
    "one way on the grid": (one_step_day(sell_price=35.0, grid=GRID), 24 * (5 + 1.5 * 40 + 0.5 * 30)),
}


@pytest.mark.parametrize("name", WORKED_DAYS)
def test_days_worked_on_paper(name):
    inputs, cost = WORKED_DAYS[name]
    assert exact(inputs) == pytest.approx(cost)
    assert exact(inputs, "scip") == pytest.approx(cost)
    assert brute_force(inputs) == pytest.approx(cost)


def test_the_paper_case_under_its_forecast():
    case = Case.model_validate(tomllib.loads((EXAMPLES / "paper.toml").read_text(encoding="utf-8")))
    day = pd.read_csv(EXAMPLES / "paper-day.csv")
    load, pv, forecast = (day[column].to_numpy() for column in ("load", "pv", "wind_forecast"))
    inputs = Inputs(case, load, pv, forecast[None], np.ones(1), 0.0, 0.0, case.carbon.price)
    assert exact(inputs) == pytest.approx(4550.26, abs=0.01)


@pytest.mark.parametrize("seed", [0, 2, 4, 7, 11])
def test_listing_every_plan_finds_the_same_optimum(seed):
    inputs = tiny_inputs(seed)
    assert exact(inputs) == pytest.approx(brute_force(inputs), abs=0.01)


def test_a_day_stopped_early_is_not_called_proven():
    result = solve(random_inputs(0), time_limit=0.0)
    assert not result.proven
    assert result.lower_bound < result.objective
