"""Studies of cases in which more is uncertain than the farm of no VPP."""

import re
import tomllib

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from simulation import InputError, Shift, evaluate, load_study, simulate
from simulation.cli import app
from simulation.sweeps.points import is_certain
from simulation.sweeps.scaling import scaling_notes
from tests.support import ROOT, owner, unit, write_case

SMARD = ROOT.parent / "shared" / "data" / "smard" / "2024"
FARM = 'vpp.unit.wind=[{name="f",capacity=2,series=1}]'


@pytest.fixture
def town(tmp_path):
    """Two days on which the homes take 3 and 4 MW, against a forecast of 2. Power costs $10."""
    vpp = owner(unit(), load=[{"name": "homes", "series": 2.0, "actual": "taken"}])
    return write_case(tmp_path, [vpp], [0] * 4, step_minutes=720, columns={"taken": [3, 3, 4, 4]})


def test_a_backtest_needs_only_a_loads_actual(town):
    tested = evaluate(town, backtest=True, methods="stochastic")
    assert tested.outcomes["total_cost"].tolist() == approx([720, 720, 960, 960])
    assert "The real load is measured on all 2 days." in tested.notes
    assert "on the measured load" in repr(tested)
    with pytest.raises(InputError, match="--bias shifts wind farms only"):
        evaluate(town, samples=2, shift=Shift(bias=0.1))


def test_replications_differ_if_anything_is_drawn(town):
    measured, with_farm = load_study(town), load_study(town, [FARM])
    last = measured.series.end
    assert is_certain(measured, last) and not is_certain(with_farm, last)
    assert not is_certain(measured, last.replace(day=3))
    assert not is_certain(load_study(town, ["uncertainty.method=dro"]), last)


@pytest.mark.parametrize(
    ("key", "values", "hint"),
    [
        ("vpp.unit.load.homes.series", (2, 3), "also vary vpp.unit.load.homes.actual.scale,"),
        ("vpp.unit.wind.f.capacity", (2, 3), "also vary vpp.unit.wind.f.series,"),
    ],
)
def test_a_sweep_says_when_it_resizes_only_a_part(town, key, values, hint):
    (note,) = scaling_notes([load_study(town, [FARM, f"{key}={value}"]) for value in values])
    assert hint in note


def test_check_sums_up_a_large_case(tmp_path):
    loads = [{"name": f"n{n}", "series": {"column": "shape", "scale": n / 100}} for n in range(1, 41)]
    case = write_case(tmp_path, [owner(unit(), load=loads)], [1] * 24, columns={"shape": [1] * 24})
    shown = CliRunner().invoke(app, ["check", str(case)]).output
    assert re.search(r"load:\* \(sum of 40\) +MW +8.20", shown)
    assert "and 33 more" in shown and len(shown) < 1200


@pytest.mark.skipif(not SMARD.exists(), reason="needs ../shared")
def test_the_manuals_german_year_is_settled_on_what_was_measured(monkeypatch):
    page = (ROOT / "docs" / "own-data.md").read_text(encoding="utf-8")
    case = tomllib.loads(re.search(r'```toml\n(name = "germany".*?)```', page, re.DOTALL)[1])
    monkeypatch.chdir(SMARD)
    run = simulate(case, 2, start="2024-01-14", overrides={"uncertainty.scenarios": 3})
    assert run.days["scenario_source"].tolist() == ["fallback", "history"]
    load, made = (
        pd.read_csv(f"{name}-actual.csv", sep=";", thousands=",")[13 * 24 : 15 * 24]
        for name in ("load", "generation")
    )
    steps = run.steps.groupby(["asset", "variable"])["value"].sum()
    assert run.days["load"].sum() == approx(load["grid load [MWh]"].sum())
    for asset, header in (
        ("sun", "Photovoltaics"),
        ("onshore", "Wind onshore"),
        ("offshore", "Wind offshore"),
    ):
        assert steps[asset, "output"] + steps[asset, "curtailed"] == approx(made[f"{header} [MWh]"].sum())
