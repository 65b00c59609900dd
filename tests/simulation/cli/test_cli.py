"""The commands, run as processes."""

import csv
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from simulation import load_run, load_study, simulate
from simulation.cli import app
from tests.support import ENVIRONMENT, capture, owner, stored_files, unit, vppc, write_case

COARSE = "--set=step_minutes=240"


def answer(*arguments):
    done = vppc(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_init_writes_a_commented_case_that_checks(tmp_path):
    settings = ["--set=carbon.price=33", "--set=vpp.coal.generator.boiler.min_up=6", "--set=market.tariff=70"]
    case = answer("init", tmp_path / "mine", *settings)["case"]
    assert "# $/t" in (tmp_path / "mine/case.toml").read_text()
    assert load_study(case).case == load_study("month", [setting[6:] for setting in settings]).case
    found = answer("check", case)
    assert (found["days"], found["step_minutes"], found["warnings"]) == (30, 60, [])
    assert vppc("init", tmp_path / "mine").returncode == 2


def test_check_reports_the_series():
    assert answer("check", "paper")["series"]["load"] == pytest.approx(
        {"mean": 4.15, "min": 2.9, "max": 5.15}, abs=0.03
    )


def test_dispatch_answers_with_the_promised_keys(tmp_path):
    day = answer("dispatch", "paper", "--set", "uncertainty.method=Deterministic", "--out", tmp_path)
    assert day["objective"] == pytest.approx(4550.26, abs=0.5)
    assert day["expected_cost"] == pytest.approx(day["objective"])
    promised = "lower_bound gap iterations status theta_1 theta_inf"
    promised += " worst_probabilities scenario_costs emissions solve_seconds"
    assert set(promised.split()) <= day.keys()
    assert load_run(tmp_path).days["total_cost"][0] == day["total_cost"]


def test_the_same_seed_gives_the_same_files_and_another_does_not(tmp_path):
    summary = answer("simulate", "month", "--days=2", "--seed=1", COARSE, "--out", tmp_path / "1")
    assert {"days", "total_cost", "emissions", "captured", "shed", "curtailed", "seconds"} <= summary.keys()
    for seed in (1, 2):
        simulate("month", 2, seed=seed, overrides={"step_minutes": 240}, out=tmp_path / f"again{seed}")
    assert stored_files(tmp_path / "1") == stored_files(tmp_path / "again1")
    assert stored_files(tmp_path / "1")["steps.csv"] != stored_files(tmp_path / "again2")["steps.csv"]


def test_the_rule_visibly_matters_in_month():
    ruled, free = (
        simulate("month", 3, overrides={"step_minutes": 240} | rule).summary()
        for rule in ({}, {"priority": None})
    )
    assert ruled["emissions"] < 0.85 * free["emissions"]
    assert ruled["captured"] > free["captured"] == 0


@pytest.mark.slow
def test_evaluate_prints_a_table_and_json():
    assert (
        answer("evaluate", "paper", COARSE, "--samples=3", "--jobs=2")["methods"]["perfect"]["gap_closed"]
        == 1
    )
    assert "CVaR" in vppc("evaluate", "paper", COARSE, "--samples=1", "--methods=dro", "--jobs=1").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "paper", "--set=carbon.prize=3"], "price"),
        (["check", "nowhere.toml"], "nowhere.toml"),
        (["simulate", "paper", "--days=0"], "from 1 to"),
        (["simulate", "paper", "--resume"], "needs --out"),
        (["simulate", "paper", "--seed=-1"], "seed"),
        (["dispatch", "paper", "--start=tomorrow"], "2020-05-01"),
        (["dispatch", "paper", "--out", __file__], "--out"),
        (["evaluate", "paper", "--spread=nan"], "spread"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(arguments, message):
    done = CliRunner().invoke(app, arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_process_ends_with_that_status_and_no_traceback():
    done = vppc("check", "nowhere.toml")
    assert (done.returncode, done.stdout) == (2, "")
    assert "nowhere.toml" in done.stderr and "Traceback" not in done.stderr


def test_odd_names_stay_text(tmp_path):
    names = ["=1+1", "../x", "<b>", "[red]x[/]", "NA", "007", "'q", 'a,"b"', " -x", "风"]
    units = [unit(name, max_output=0.1, intensity=1.0, capture=capture()) for name in names]
    case = write_case(
        tmp_path, [owner(each, strategy="learning") for each in units], [1] * 3, step_minutes=1440
    )
    done = vppc("simulate", case, "--days=2", "--out", tmp_path / "run")
    assert all(name in done.stdout for name in names), done.stderr
    run = simulate(case, 3, out=tmp_path / "run", resume=True)
    assert run.vpps["vpp"].tolist() == names * 3
    assert set(run.steps["asset"]) == {*names, "", "wind", "balance"}
    with (tmp_path / "run/steps.csv").open(encoding="utf-8") as file:
        assert not any(
            row[name].lstrip().startswith(("=", "-"))
            for row in csv.DictReader(file)
            for name in ("vpp", "asset")
        )
    assert {path.name for path in tmp_path.iterdir()} == {"case.toml", "series.csv", "run"}


def test_help_loads_no_heavy_library():
    code = "import sys, simulation.cli; print(*{'numpy', 'ortools', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], env=ENVIRONMENT, text=True).strip() == ""


def test_output_from_c_cannot_corrupt_json():
    code = "import os; from simulation.cli.terminal import *; "
    code += "claim_standard_output(); os.write(1, b'HiGHS'); print_json({})"
    assert subprocess.check_output([sys.executable, "-c", code], env=ENVIRONMENT, text=True) == "{}\n"
