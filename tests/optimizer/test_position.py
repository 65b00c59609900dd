"""The day-ahead trade, against the newsvendor's closed form. A day is one step."""

import numpy as np
import pytest

from simulation import InputError, dispatch, load_study, simulate
from tests.support import owner, unit, values, write_case

WINDS = np.arange(0.5, 10)  # ten, equally likely


def newsvendor(folder, load, came=5.0, vpps=(), **grid):
    (folder / "days.csv").write_text("".join(f"0.1,{mw}\n" for mw in WINDS))
    link = {
        "import_limit": "inf",
        "export_limit": "inf",
        "buy_price": 50.0,
        "sell_price": 50.0,
        "day_ahead": True,
    }
    uncertainty = {"method": "stochastic", "scenario_file": "days.csv"}
    return write_case(
        folder,
        list(vpps),
        [load],
        step_minutes=1440,
        wind=[10.0],
        actual=[came],
        grid=link | grid,
        uncertainty=uncertainty,
    )


@pytest.mark.parametrize("algorithm", ["ccg", "dual"])
@pytest.mark.parametrize(("load", "short", "long"), [(12.0, 80.0, 40.0), (0.0, 55.0, 15.0), (5.0, 95.0, 5.5)])
def test_the_position_is_the_critical_quantile(tmp_path, algorithm, load, short, long):
    case = newsvendor(tmp_path, load, imbalance_buy_price=short, imbalance_sell_price=long)
    day = dispatch(case, overrides={"solver.algorithm": algorithm})
    needs = load - WINDS
    best = np.quantile(needs, (short - 50) / (short - long), method="inverted_cdf")
    expected = 50 * best + np.mean(short * np.maximum(needs - best, 0) - long * np.maximum(best - needs, 0))
    assert day.plan.objective == pytest.approx(24 * expected)
    assert values(day.run, "", "grid", "position") == pytest.approx([best])
    missed = load - 5 - best
    assert day.run.days["total_cost"][0] == pytest.approx(
        24 * (50 * best + missed * (short if missed > 0 else long))
    )
    assert day.run.days.loc[0, ["position_short", "position_long"]].tolist() == pytest.approx(
        [24 * max(missed, 0), 24 * max(-missed, 0)]
    )


def test_a_robust_position_covers_the_calmest_day(tmp_path):
    day = dispatch(
        newsvendor(tmp_path, 12.0, imbalance_surcharge=20.0), overrides={"uncertainty.method": "robust"}
    )
    assert day.plan.objective == pytest.approx(24 * 50 * 11.5)


def test_without_a_surcharge_committing_costs_nothing(tmp_path):
    case = newsvendor(tmp_path, 12.0, imbalance_surcharge=0.0)
    for ahead in (True, False):
        assert dispatch(case, overrides={"grid.day_ahead": ahead}).plan.objective == pytest.approx(
            24 * 50 * 7
        )


def test_a_unit_cheaper_than_the_imbalance_price_makes_up_for_the_wind(tmp_path):
    vpps = [owner(unit(marginal_cost=60.0))]
    case = newsvendor(tmp_path, 12.0, came=4.0, vpps=vpps, imbalance_surcharge=40.0)
    run = simulate(case, overrides={"uncertainty": {"method": "deterministic"}})
    assert run.days["total_cost"][0] == pytest.approx(24 * (2 * 50 + 6 * 60))


def test_a_replan_cannot_trade_again(tmp_path):
    grid = {"import_limit": 9.0, "buy_price": 50.0, "day_ahead": True, "imbalance_surcharge": 30.0}
    case = write_case(
        tmp_path,
        [],
        [5.0] * 4,
        step_minutes=360,
        wind=[4.0] * 4,
        actual=[0.0] * 4,
        grid=grid,
        settlement={"replan_hours": 6},
    )
    assert simulate(case).days["total_cost"][0] == pytest.approx(24 * (50 + 4 * 80))


def test_missing_idle_and_tempting_prices_are_named(tmp_path):
    with pytest.raises(InputError, match="day_ahead needs imbalance_surcharge"):
        load_study(newsvendor(tmp_path, 1.0, imbalance_buy_price=70.0))
    idle = load_study(newsvendor(tmp_path, 1.0, imbalance_surcharge=5.0, day_ahead=False))
    assert any("no effect without grid.day_ahead" in warning for warning in idle.warnings)
    tempting = load_study(newsvendor(tmp_path, 1.0, imbalance_surcharge=5.0, imbalance_sell_price=51.0))
    assert any("gains by being undone" in warning for warning in tempting.warnings)
