"""What a sweep counts as cost, how sure it is, and what it says of keys that do less than they seem to."""

import json
import math
import re

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from simulation import load_sweep, sweep
from simulation.cli import app
from simulation.reporting.sweep import sweep_page
from simulation.sweeps import Sweep
from tests.support import owner, unit, write_case

SAMPLED = {"wind.capacity": 0.5, "horizon.source": "sampled"}


@pytest.fixture
def fuels(tmp_path):
    """At $30/t, 48 MWh move from fuel at 20 to fuel at 30, and avoid 24 t: $20 a tonne."""
    coal = unit("coal", max_output=3.0, marginal_cost=20.0, intensity=1.0)
    gas = unit("gas", max_output=4.0, marginal_cost=30.0, intensity=0.5)
    return write_case(tmp_path, [owner(coal), owner(gas)], [5] * 4, step_minutes=360)


@pytest.fixture
def windy(tmp_path):
    """Each MW of wind saves 24 t."""
    return write_case(tmp_path, [owner(unit(intensity=1.0))], [8], step_minutes=1440, wind=[2], actual=[1])


@pytest.mark.parametrize(("quota", "with_transfers"), [(0, 110), (0.9, -25)])
def test_transfers_move_neither_the_cost_of_a_tonne_nor_the_front(fuels, quota, with_transfers):
    swept = sweep(fuels, ["carbon.price=0,30"], overrides={"carbon.quota": quota}, jobs=1)
    assert swept.runs["resource_cost"].tolist() == approx([2880, 3360])
    figures = ["resource_cost_change", "resource_cost_per_tonne", "cost_per_tonne_avoided"]
    assert swept.points.loc[1, figures].tolist() == approx([480, 20, with_transfers])
    assert swept.points["on_front"].all()
    assert any("cost_per_tonne_avoided" in note and "transfers" in note for note in swept.notes)
    assert "or $20.00 a tonne" in sweep_page(swept)


def test_no_width_takes_certainty(fuels):
    ends = ["resource_cost_change_low", "resource_cost_change_high"]
    calm = sweep(fuels, ["carbon.price=0,30"], replications=2, jobs=1)
    assert calm.points.loc[1, ends].tolist() == approx([480, 480])

    # A light wind displaces the marginal unit, which is dearer by the same amount in every replication.
    swept = sweep(
        fuels, ["vpp.coal.generator.coal.marginal_cost=20,21"], replications=3, overrides=SAMPLED, jobs=1
    )
    first, second = swept.summary()["points"]
    assert [first[end] for end in ends] == [0, 0]
    assert second["resource_cost_change"] == approx(72)
    assert [second[end] for end in ends] == [None, None]
    assert second["resource_cost_low"] < second["resource_cost"] < second["resource_cost_high"]
    assert any("no spread" in note and "resource_cost_change" in note for note in swept.notes)


def test_energy_that_gave_way_is_told(fuels):
    swept = sweep(fuels, ["carbon.price=0,30"], jobs=1)
    older, newer = (outcome["totals"] for outcome in swept.outcomes.values())
    older.pop("unmet_payback", None)
    newer["unmet_payback"] = 1.5
    swept = Sweep(swept.manifest, swept.outcomes)
    assert swept.points["unmet_payback"].tolist() == approx([math.nan, 1.5], nan_ok=True)
    assert any("payback gave way, at a price, at point 1" in note for note in swept.notes)


def hinted_keys(swept):
    (hint,) = [note for note in swept.notes if "To resize the farm" in note]
    return re.search("also vary (.*), and read", hint)[1].split(" and ")


def test_following_the_hint_resizes_the_wind_farm(windy):
    vary = {"wind.capacity": [2, 4]}
    swept = sweep(windy, vary, jobs=1)
    assert swept.points["emissions"].tolist() == approx([168, 168])
    resized = sweep(windy, vary | {key: [1, 2] for key in hinted_keys(swept)}, jobs=1)
    assert resized.points["emissions"].iloc[[0, -1]].tolist() == approx([168, 144])
    assert not any("resize" in note for note in resized.notes)
    sampled = sweep(windy, vary, overrides={"horizon.source": "sampled"}, jobs=1)
    assert not any("resize" in note for note in sampled.notes)


def test_scaling_one_wind_names_the_others(windy, tmp_path):
    (tmp_path / "days.csv").write_text("0.5,1\n0.5,2\n")
    given = {"uncertainty.scenario_file": "days.csv", "series.wind_actual": 1}
    swept = sweep(windy, ["series.wind_forecast.scale=1,0.5"], overrides=given, jobs=1)
    assert hinted_keys(swept) == ["series.wind_actual", "uncertainty.scenario_file.scale"]
    vary = {key: [1, 0.5] for key in [*swept.keys, *hinted_keys(swept)]}
    resized = sweep(windy, vary, overrides=given, jobs=1)
    assert resized.points["emissions"].iloc[-1] == approx(180)
    assert any("leaves wind.capacity as it is" in note for note in resized.notes)


def test_a_key_that_the_case_does_not_use_is_named(windy):
    notes = sweep(windy, ["wind.sampling.scale=6,9", "carbon.price=0,5"], jobs=1).notes
    assert [note.split()[1] for note in notes if "changed no figure" in note] == ["wind.sampling.scale"]


def test_an_unlimited_grid_is_a_value_like_any_other(fuels, tmp_path):
    out, grid = tmp_path / "out", {"grid.buy_price": 10}
    command = [
        "sweep",
        str(fuels),
        "--vary=grid.import_limit=2,inf",
        "--set=grid.buy_price=10",
        "--jobs=1",
        f"--out={out}",
    ]
    points = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["points"]
    assert [point["values"]["grid.import_limit"] for point in points] == [2, "inf"]
    assert [point["resource_cost"] for point in points] == approx([24 * 80, 24 * 50])
    assert re.search(r"1 +inf +1,200", CliRunner().invoke(app, command).stdout)
    again = sweep(fuels, {"grid.import_limit": np.array([2, 3, np.inf])}, overrides=grid, jobs=1, out=out)
    assert (again.solved, again.reused) == (1, 2)
    assert "grid.import_limit=inf" in sweep_page(load_sweep(out))
