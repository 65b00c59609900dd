"""Runs and sweeps of cases that hold pandas data."""

import json

import pandas as pd
import pytest

import simulation
from simulation import InputError, load_run, load_study, simulate, sweep
from tests.support import owner, stored_files, unit, write_case

LOAD = pd.Series(2.0, pd.date_range("2021-01-01", periods=48, freq="h"))
DAY_COST = 2 * 24 * 10


def case(load=LOAD):
    return {"series": {"load": load}, "step_minutes": 720, "vpp": [owner(unit())]}


def cost(result):
    return round(result.summary()["total_cost"], 6)


def test_a_run_is_stored_and_resumed_but_not_on_other_data(tmp_path):
    part, whole = tmp_path / "part", tmp_path / "whole"
    simulate(case(), 1, out=part)
    with pytest.raises(InputError, match="series load has changed"):
        simulate(case(LOAD + 1e-15), 2, out=part, resume=True)
    resumed = simulate(case(LOAD.copy()), 2, out=part, resume=True)
    assert cost(simulate(case(), out=whole)) == cost(simulate(resumed.case)) == 2 * DAY_COST
    assert stored_files(part) == stored_files(whole)
    assert (
        json.loads((part / "run.json").read_text())["case"]["series"]["load"]["file"] == "<frame series.load>"
    )
    assert simulation.report(part).exists()
    with pytest.raises(InputError, match=r"series\.load.*give the frame again"):
        simulate(load_run(part).case)
    assert cost(simulate(load_run(part).case, 1, overrides={"series.load": LOAD * 2})) == 2 * DAY_COST


def test_the_case_of_a_run_reads_no_other_file(tmp_path, monkeypatch):
    path = write_case(tmp_path / "home", [owner(unit())], [2] * 2, step_minutes=720)
    run = simulate(path, out=tmp_path / "run")
    monkeypatch.chdir(write_case(tmp_path / "elsewhere", [], [7] * 24).parent)
    assert cost(simulate(run.case)) == DAY_COST
    stored = load_run(tmp_path / "run").case
    with pytest.raises(InputError, match=r"in which folder 'series\.csv' lies"):
        simulate(stored)
    assert cost(simulate(stored, overrides={"series.file": path.with_name("series.csv")})) == DAY_COST


@pytest.mark.parametrize("form", [dict, load_study, lambda raw: load_study(raw).case])
def test_every_function_takes_every_form(form):
    given, doubled = form(case()), {"overrides": {"series.load": LOAD * 2}}
    assert simulation.check(given, **doubled)["series"]["load"]["max"] == 4
    assert cost(simulation.dispatch(given, **doubled)) == 2 * DAY_COST
    judged = simulation.evaluate(given, methods="deterministic", samples=1, **doubled)
    assert judged.summary()["methods"]["deterministic"]["mean_cost"] == pytest.approx(2 * DAY_COST)
    swept = sweep(given, {"series.load.scale": [1, 2]}, 1, jobs=1, **doubled)
    assert swept.points["total_cost"].round(6).tolist() == [2 * DAY_COST, 4 * DAY_COST]


def test_a_sweep_over_frames_solves_only_what_has_changed(tmp_path):
    def swept(last):
        loads = [LOAD.rename("mild"), LOAD * 2, {"file": last.to_frame("a"), "scale": 3}]
        return sweep(case(), {"series.load": loads}, 1, jobs=1, out=tmp_path)

    points = swept(LOAD).points
    assert points["series.load"].tolist() == ["mild", "table 2", "table 3"]
    assert points["total_cost"].round(6).tolist() == [DAY_COST, 2 * DAY_COST, 3 * DAY_COST]
    again = swept(LOAD / 2)
    assert (again.reused, again.points["total_cost"].round(6).iloc[2]) == (2, 1.5 * DAY_COST)
    with pytest.raises(InputError, match="series load has changed"):
        sweep(case(LOAD * 2), {"series.load": [LOAD]}, 1, jobs=1, out=tmp_path)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"series.load": LOAD}, "list the frames"),
        ({"series": LOAD.to_frame()}, "list the frames"),
        ({"series.load": [LOAD, LOAD[:3]]}, 'at series.load="table 2"'),
        (LOAD, "vary must be a dict"),
    ],
)
def test_a_bad_frame_in_vary(vary, words):
    with pytest.raises(InputError, match=words):
        sweep(case(), vary, 1, jobs=1)


def test_init_takes_a_frame(tmp_path):
    load = pd.Series(2.0, pd.date_range("2023-06-01", periods=24, freq="h"))
    path = simulation.init(tmp_path, "paper", overrides={"series.load": load})
    assert (load_study(path).series.values["load"] == 2).all()
