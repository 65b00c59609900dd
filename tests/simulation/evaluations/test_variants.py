import json

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from simulation import InputError, evaluate, load_evaluation
from simulation.cli import app
from simulation.evaluations.variants import read_variant
from simulation.reporting.evaluation import evaluation_page
from tests.support import owner, unit, write_case


@pytest.fixture
def case(tmp_path):
    """Standing by costs 120 a day. The wind fails by half on day 2, which sheds 12,000 or burns 120."""
    (tmp_path / "two days.csv").write_text("0.9,1\n0.1,0.5\n")
    winds = {"wind": [1, 1], "actual": [1, 0.5]}
    return write_case(tmp_path, [owner(unit(no_load_cost=5.0))], [1, 1], step_minutes=1440, **winds)


@pytest.mark.parametrize(
    "settings",
    [
        ["a.b=1"],
        ["a=[1, 2]", "b = {x=1, y=[2, 3], z=']'}", "c=none"],
        ["a.file=C:\\my days, Bob's.csv", 'b="x y=1"', "c='d=2 e=3'"],
        ["a=1", "vpp.my plant.generator.a b.notice_hours=2", 'vpp."x=y".ramp=3'],
    ],
)
@pytest.mark.parametrize("between", [" ", ", ", ";", "\n"])
def test_values_may_hold_spaces_commas_and_lists(settings, between):
    assert read_variant(f" θ = 0.1 : {between.join(settings)}") == ("θ = 0.1", settings)


def test_variants_are_rows_under_their_own_names(case, tmp_path):
    hedged = "uncertainty.method=robust uncertainty.scenario_file=two days.csv"
    variants = [
        f"--variant==1+<b>: {hedged}",
        "--variant=007: solver.gap=0.001",
        "--variant=NA: reserve.requirement=1",
    ]
    flags = ["--backtest", "--methods=perfect", "--jobs=1", "--json", f"--out={tmp_path / 'out'}"]
    printed = json.loads(CliRunner().invoke(app, ["evaluate", str(case), *variants, *flags]).stdout)
    stored = load_evaluation(tmp_path / "out")
    regrets = {"deterministic": 49, "perfect": 0, "=1+<b>": 0.5, "007": 49, "NA": 0.5}
    assert {name: row["regret"] for name, row in printed["methods"].items()} == approx(regrets)
    assert stored.methods["regret"].to_dict() == approx(regrets)
    assert printed["variants"]["007"] == {"method": "deterministic", "overrides": ["solver.gap=0.001"]}
    assert "\n'=1+<b>," in (tmp_path / "out/methods.csv").read_text()
    assert "1+<b>" not in evaluation_page(stored)
    assert sum("another [reserve] than perfect" in note for note in stored.notes) == 1
    assert [note[:17] for note in stored.notes if "exactly as deterministic" in note] == ["The variant '007'"]


def test_a_variants_beliefs_do_not_change_the_test_wind(case):
    variants = {"wary": {"wind.spread": 0.6, "wind.errors": "correlated"}}
    tested = evaluate(case, methods="deterministic", variants=variants, samples=6, seed=3)
    shed = tested.outcomes.pivot(index="sample", columns="method", values="shed")
    assert shed["wary"].tolist() == shed["deterministic"].tolist() and shed["wary"].any()


def test_a_variant_costs_what_the_changed_case_does():
    common = {"step_minutes": 480, "uncertainty.method": "margin"}
    own = {"settlement.mode": "rolling", "uncertainty.margin_quantile": 0}
    beside = evaluate("month", methods="margin", samples=3, seed=2, overrides=common, variants={"own": own})
    alone = evaluate("month", methods="margin", samples=3, seed=2, overrides=common | own)
    costs = beside.methods["mean_cost"]
    assert costs["own"] == alone.methods.loc["margin", "mean_cost"] != costs["margin"]


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        ({"x": {"seed": 1}}, "'x': seed was 0 and is now 1"),
        ({"x": {"step_minutes": 720}}, "step_minutes was 1440"),
        ({"x": {"wind.capacity": 2}}, "wind.capacity was"),
        ({"x": {"horizon.source": "sampled"}}, "horizon.source was"),
        ({"x": {"vpp.unit.generator.unit.marginal_cost": 1}}, "marginal_cost was 10.0.*vppc sweep"),
        ({"x": {"uncertainty.method": "perfect"}}, "share one perfect"),
        ({"x": {"uncertainty.tale": 0}}, "(?s)'x'.*tail"),
        ({"DRO": {}}, "dro is a method"),
        ({" ": {}}, "needs a name"),
        (["x: solver.gap=0", "x: solver.gap=1"], "two variants"),
        (["solver.gap=0"], "a name, a colon"),
        (["x: robust solver.gap=0"], "a name, a colon"),
        (3, "must be a dict"),
    ],
)
def test_bad_variants_are_refused_before_any_work(case, tmp_path, variants, message):
    with pytest.raises(InputError, match=message):
        evaluate(case, variants=variants, seed=5, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_another_frame_under_the_same_key_is_refused(case):
    load = pd.Series([1.0, 1.0], pd.date_range("2021-01-01", periods=2))
    with pytest.raises(InputError, match="series load has changed"):
        evaluate(case, overrides={"series.load": load}, variants={"x": {"series.load": 2 * load}})
