import numpy as np
import pandas as pd
import pytest
from pytest import approx

from simulation import InputError, Shift, evaluate, load_evaluation
from tests.support import owner, unit, write_case


@pytest.fixture
def case(tmp_path):
    """The forecast covers the load. Standing by costs 120 a day; the wind fails by half on day 3 of 4."""
    (tmp_path / "days.csv").write_text("0.9,1\n0.1,0.5\n")
    vpps = [owner(unit(no_load_cost=5.0, intensity=1.0))]
    uncertainty = {"scenario_file": "days.csv", "margin_quantile": 1.0}
    return write_case(
        tmp_path,
        vpps,
        [1] * 4,
        step_minutes=1440,
        wind=[1] * 4,
        actual=[1, 1, 0.5, 1],
        uncertainty=uncertainty,
    )


def test_a_backtest_worked_out_on_paper(case, tmp_path):
    evaluation = evaluate(case, backtest=True, out=tmp_path / "out")
    table = evaluation.methods
    assert table.loc[["deterministic", "dro", "perfect"], "mean_cost"].tolist() == approx([3000, 150, 60])
    assert table.loc["dro", ["difference", "gap_closed"]].tolist() == approx([-2850, 2850 / 2940])
    assert table.loc[["deterministic", "dro", "margin", "perfect"], "regret"].tolist() == approx(
        [49, 1.5, 1.5, 0]
    )
    assert table.loc[["deterministic", "perfect"], "margin_difference"].tolist() == approx([2850, -90])
    assert table.loc["dro", ["margin_difference_low", "margin_difference_high"]].tolist() == [
        0,
        0,
    ]  # one plan
    naive = table.loc["deterministic"]
    assert naive[["worst_cost", "mean_shed", "shed_frequency"]].tolist() == approx([12_000, 3, 0.25])
    assert naive["worst_day"] == "2021-01-03"
    assert table["overrun_frequency"].to_dict() == {
        "deterministic": 0.25,
        "dro": 0.25,
        "stochastic": 0.25,
        "robust": 0,
        "margin": 0,
        "perfect": 0,
    }
    assert table.loc["dro", "mean_emissions"] == approx(3)
    pd.testing.assert_frame_equal(load_evaluation(tmp_path / "out").methods, table)


def test_every_nth_day_of_the_span_is_taken(case):
    outcomes = evaluate(case, backtest=True, days=3, every=2, methods="DRO").outcomes
    assert outcomes.query("method == 'dro'")["date"].dt.day.tolist() == [1, 3]


def test_samples_match_the_expectation_and_a_shift_raises_it(case):
    """The shortage is half a normal with deviation 0.13, whose mean is 0.13/√(2π)."""
    table = evaluate(case, samples=1500, methods=["dro"]).methods
    shortage = 24 * 0.13 / np.sqrt(2 * np.pi)
    assert (
        table.loc["deterministic", "mean_cost_low"]
        < 1000 * shortage
        < table.loc["deterministic", "mean_cost_high"]
    )
    # The same winds for both: one's shed energy is the other's output.
    assert table.loc["dro", "mean_emissions"] == approx(table.loc["deterministic", "mean_shed"])
    biased = evaluate(case, samples=5, methods=["dro"], shift=Shift(bias=-0.25, spread=0)).methods
    assert biased.loc["deterministic", "mean_cost"] == approx(6000)


def test_perfect_is_never_beaten():
    costs = evaluate("paper", samples=6, overrides={"step_minutes": 240}).outcomes
    costs = costs.pivot(index="sample", columns="method", values="total_cost")
    assert (costs["perfect"] <= costs.min(axis=1) + 0.5).all()
    assert (costs["perfect"] < costs["deterministic"] - 1).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backtest": True, "days": 5}, "--days 4 or fewer"),
        ({"backtest": True, "samples": 5}, "leave out --samples"),
        ({"methods": "dro,magic"}, "'magic' is no method"),
        ({"samples": 10**9}, "from 1 to"),
        ({"every": 0}, "1 or more"),
    ],
)
def test_bad_requests(case, arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate(case, **arguments)


def test_a_backtest_needs_measured_wind():
    with pytest.raises(InputError, match="wind_actual"):
        evaluate("paper", backtest=True)
