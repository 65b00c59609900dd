"""What an evaluation counts as cost, and what it says where it cannot be sure."""

import json

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from benchmarks import coverage
from optimizer.results import Settlement
from simulation import Shift, charts, evaluate, load_evaluation
from simulation.cli import app
from simulation.reporting.evaluation import evaluation_page
from tests.support import battery, owner, unit, write_case


@pytest.fixture
def peaker(tmp_path):
    (tmp_path / "peaker.toml").write_text(coverage.PEAKER)
    return tmp_path / "peaker.toml"


@pytest.fixture
def drained(tmp_path):
    """Today lacks 24 MWh. Gas gives them for 1,224; the battery's 30 MWh take 30 / 0.8 × 50 to refill."""
    store = battery(power=2.0, max_energy=30.0, initial_energy=30.0, efficiency=0.8)
    vpps = [
        owner(unit(max_output=5.0, marginal_cost=50.0, no_load_cost=1.0)),
        owner(name="store", battery=[store]),
    ]
    winds = {"wind": [4] * 4 + [2] * 4, "actual": [3] * 4 + [2] * 4}
    return write_case(tmp_path, vpps, [4] * 8, step_minutes=360, horizon={"lookahead_hours": 24}, **winds)


def as_released(folder):
    """Take out of a stored evaluation what the first release did not write."""
    outcomes = pd.read_csv(folder / "outcomes.csv")
    outcomes.drop(columns=["carried_cost", "unmet_level", "unmet_payback"]).to_csv(
        folder / "outcomes.csv", index=False
    )
    manifest = json.loads((folder / "evaluation.json").read_text())
    kept = {
        key: value for key, value in manifest.items() if key not in ("extremes", "same_plans", "certain_wind")
    }
    (folder / "evaluation.json").write_text(json.dumps(kept))
    return load_evaluation(folder)


def test_a_loss_that_no_sample_met_is_not_ruled_out(peaker):
    evaluation = evaluate(peaker, methods="robust", samples=10, seed=6)
    methods = evaluation.summary()["methods"]
    naive, robust = methods["deterministic"], methods["robust"]
    assert (naive["shed_frequency"], robust["difference"]) == approx((0, 240))
    assert naive["mean_cost_low"] < 6000 + 1124 < naive["mean_cost_high"]
    assert [robust[key] for key in ("difference_low", "difference_high", "cvar_95")] == [None] * 3

    printed = CliRunner().invoke(
        app, ["evaluate", str(peaker), "--methods=robust", "--samples=10", "--seed=6"]
    )
    for text in (printed.stdout, evaluation_page(evaluation).replace("\u00a0", " ")):
        for words in ("240 (no spread)", "(too few)", "rare exception", "cvar_95 is empty", "needs perfect"):
            assert words in text


def test_the_default_samples_give_every_figure(peaker):
    robust = evaluate(peaker, methods="robust").methods.loc["robust"]
    assert robust["difference_low"] < -884 < robust["difference_high"]
    assert robust["mean_cost_high"] < robust["cvar_95"] < robust["worst_cost"]


def test_days_without_wind_have_a_mean_without_error(tmp_path):
    case = write_case(tmp_path, [owner(unit(marginal_cost=20.0))], [2, 8], step_minutes=1440)
    evaluation = evaluate(case, days=2, samples=3, methods="perfect", out=tmp_path / "out")
    for each in (evaluation, as_released(tmp_path / "out")):
        row = each.methods.loc["deterministic"]
        assert row[["mean_cost", "mean_cost_low", "mean_cost_high", "cvar_95"]].tolist() == approx(
            [2400] * 3 + [3840]
        )
        assert row["worst_day"] == "2021-01-02, sample 1"
        assert any("no gap to close" in note for note in each.notes)


def test_only_the_same_plan_or_a_fixed_wind_gives_no_width(peaker):
    free = {"vpp.peak.generator.unit.min_output": 1, "vpp.peak.generator.unit.no_load_cost": 1e6}
    same = evaluate(peaker, methods="robust", samples=3, overrides=free).methods.loc["robust"]
    assert same[["difference_low", "difference_high"]].tolist() == [0, 0]
    assert same["mean_cost_low"] < same["mean_cost_high"]
    fixed = evaluate(peaker, methods="robust", samples=3, shift=Shift(spread=0)).methods.loc["robust"]
    assert fixed[["difference_low", "difference_high"]].tolist() == approx([240, 240])


def test_a_drained_battery_counts_against_its_method(drained, tmp_path):
    evaluation = evaluate(drained, backtest=True, days=1, methods="robust,perfect", out=tmp_path / "out")
    table = evaluation.methods
    assert evaluation.outcomes["total_cost"].tolist() == approx([0, 1224, 1224])
    assert table["mean_cost"].tolist() == table["worst_cost"].tolist() == approx([1875, 1224, 1224])
    assert table.loc["robust", ["difference", "gap_closed"]].tolist() == approx([-651, 1])
    assert charts.cost_distributions(evaluation).data[0].mean == approx([1875])
    alone = evaluate(drained, backtest=True, days=1, methods="deterministic")
    assert alone.methods["mean_cost"].tolist() == approx([1875])
    assert any("drained from batteries as free" in note for note in as_released(tmp_path / "out").notes)


def test_perfect_is_never_beaten_with_a_look_ahead(drained):
    evaluation = evaluate(drained, samples=5, methods="dro,perfect")
    costs = evaluation.outcomes.assign(cost=evaluation.costs).pivot(
        index="sample", columns="method", values="cost"
    )
    assert (costs["perfect"] <= costs.min(axis=1) + 1e-6).all()


def test_energy_that_gave_way_is_told(peaker, monkeypatch):
    energy = Settlement.energy
    assert not any("gave way" in note for note in evaluate(peaker, samples=1, methods="deterministic").notes)
    monkeypatch.setattr(
        Settlement, "energy", lambda s, name: 2.0 if name == "unmet_level" else energy(s, name)
    )
    evaluation = evaluate(peaker, samples=1, methods="deterministic")
    assert evaluation.methods.loc["deterministic", ["mean_unmet_level", "mean_unmet_payback"]].tolist() == [
        2,
        0,
    ]
    assert any("final level gave way" in note for note in evaluation.notes)
