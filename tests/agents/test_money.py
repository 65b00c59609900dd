"""Prices and books on cases small enough to work out on paper."""

import pytest
from pytest import approx

from simulation import simulate
from tests.support import battery, owner, unit, values, write_case

CHEAP = owner(unit("cheap", max_output=2.0, marginal_cost=20.0, intensity=1.0))
PEAKER = owner(unit("peaker", min_output=0.5, max_output=2.0, marginal_cost=60.0, start_cost=90.0))
CARBON = {"price": 10.0, "quota": 0.5}


@pytest.mark.parametrize("mode", ["day", "rolling"])
def test_marginal_prices_and_what_they_leave_unpaid(tmp_path, mode):
    """With carbon, cheap costs 25 and the peaker 55. At its minimum the peaker does not set the price."""
    case = write_case(
        tmp_path, [CHEAP, PEAKER], [1, 3, 2.25], step_minutes=480, carbon=CARBON, settlement={"mode": mode}
    )
    run = simulate(case)
    assert values(run, "", "balance", "price") == approx([25, 55, 25])
    cheap, peaker = run.by_vpp.loc["cheap"], run.by_vpp.loc["peaker"]
    assert cheap[["revenue", "operating_cost", "carbon_cost"]].tolist() == approx(
        [8 * (25 + 110 + 43.75), 760, 190]
    )
    assert cheap["profit"] == approx(8 * 2 * 30)
    assert peaker["profit"] == approx(-90 - 8 * 0.5 * 30)
    assert [cheap["unpaid_cost"], peaker["unpaid_cost"]] == approx([0, 210])
    assert run.days["load_payment"][0] == approx(8 * (25 + 165 + 56.25))


def test_penalty_prices_are_shown(tmp_path):
    run = simulate(write_case(tmp_path, [CHEAP], [1, 3], step_minutes=720))
    assert values(run, "", "balance", "price") == approx([20, 1000])
    assert run.by_vpp.loc["cheap", "revenue_at_penalty_prices"] == approx(12 * 2 * 1000)
    assert any("penalty set the energy price for 12 h" in note for note in run.notes)


def test_a_battery_carries_the_price_less_its_losses(tmp_path):
    store = owner(name="s", battery=[battery(efficiency=0.8, max_energy=50.0, power=5.0)])
    run = simulate(write_case(tmp_path, [CHEAP, store], [0, 2.5], step_minutes=720))
    assert values(run, "", "balance", "price") == approx([20, 20 / 0.64])
    assert run.by_vpp.loc["s", "profit"] == approx(0, abs=1e-6)


def test_a_tariff_pays_every_step_alike(tmp_path):
    run = simulate(write_case(tmp_path, [CHEAP], [1, 3], step_minutes=720, market={"tariff": 70.0}))
    assert run.by_vpp.loc["cheap", ["revenue", "profit"]].tolist() == approx([36 * 70, 36 * 50])


def test_the_books_balance_to_the_cent():
    grid = {"import_limit": 0.2, "export_limit": 0.2, "buy_price": 80.0, "sell_price": 75.0, "intensity": 0.3}
    run = simulate("paper", 4, overrides={"step_minutes": 240, "grid": grid, "carbon.bands": [2.0]})
    days, steps = run.days.sum(numeric_only=True), run.steps
    assert steps.loc[steps["variable"].str.endswith("_cost"), "value"].sum() == approx(
        days["total_cost"], abs=0.005
    )
    assert run.vpps["total_cost"].sum() + days["cluster_cost"] == approx(days["total_cost"], abs=0.005)
    received = run.vpps["revenue"].sum() + days["wind_revenue"] + days["grid_revenue"] - days["surplus_value"]
    assert received == approx(days["load_payment"], abs=0.005)


def test_a_dated_carbon_price_is_carried_over_the_weekend(tmp_path):
    (tmp_path / "ets.csv").write_text("date,price\n2021-01-01,30\n2021-01-04,50\n")  # Friday and Monday
    run = simulate(write_case(tmp_path, [CHEAP], [1] * 4, step_minutes=1440, carbon={"price": "ets.csv"}))
    assert run.days["carbon_cost"].tolist() == approx([720, 720, 720, 1200])


def test_carbon_outside_the_objective_is_still_paid(tmp_path):
    clean = owner(unit("clean", marginal_cost=22.0))
    case = write_case(tmp_path, [CHEAP, clean], [1] * 24, carbon=CARBON | {"in_objective": False})
    day = simulate(case).days.iloc[0]
    assert [day["objective"], day["total_cost"]] == approx([24 * 20, 24 * 25])


def test_a_stepped_carbon_price_turns_the_merit_order_at_a_band(tmp_path):
    """Cheap costs 30, 35 and 40 in its three bands; clean, at 37, takes over after 15 t."""
    carbon = {"price": 10.0, "bands": [5.0, 15.0], "band_growth": 0.5}
    day = simulate(
        write_case(tmp_path, [CHEAP, owner(unit("clean", marginal_cost=37.0))], [1] * 24, carbon=carbon)
    ).days.iloc[0]
    assert [day["emissions"], day["carbon_cost"]] == approx([15, 50 + 150])
    assert day["total_cost"] == approx(5 * 30 + 10 * 35 + 9 * 37)


def test_the_grid_never_buys_and_sells_at_once(tmp_path):
    """Both at once would earn 2·(50 − 30) an hour. At 20 $/MWh, selling beats buying."""
    grid = {
        "import_limit": 2.0,
        "export_limit": 2.0,
        "buy_price": "buy",
        "sell_price": 50.0,
        "intensity": 0.5,
    }
    case = write_case(
        tmp_path,
        [owner(unit(marginal_cost=20.0))],
        [1, 1],
        step_minutes=720,
        columns={"buy": [30, -100]},
        grid=grid,
    )
    run = simulate(case)
    assert values(run, "", "grid", "exported") == approx([2, 0])
    assert values(run, "", "grid", "imported") == approx([0, 1])
    assert run.days.iloc[0][["total_cost", "emissions"]].tolist() == approx([12 * (60 - 100 - 100), 6])


def test_a_leader_generates_its_share_and_an_idle_one_pays_shortfall(tmp_path):
    clean = unit(
        "clean",
        min_output=0.1,
        max_output=1.0,
        marginal_cost=90.0,
        intensity=0.2,
        min_down=12,
        initial_hours=0,
    )
    dirty = unit("dirty", min_output=0.1, max_output=5.0, intensity=1.0)
    rule = {"basis": "intensity", "thresholds": [0.5], "proportion": 0.6}
    run = simulate(
        write_case(tmp_path, [owner(clean), owner(dirty)], [3, 3], step_minutes=720, priority=rule)
    )
    assert values(run, "clean", "clean", "output") == approx([0, 0.6])
    assert run.by_vpp.loc["clean", ["shortfall", "penalty_cost", "hours_tier_1"]].tolist() == approx(
        [7.2, 7200, 24]
    )


def test_a_unit_that_can_dodge_the_rule_at_no_output_is_warned_of(tmp_path):
    rule = {"basis": "intensity", "thresholds": [0.5]}
    vpps = [owner(unit("clean", marginal_cost=90.0)), owner(unit("dirty", min_output=0.1, intensity=1.0))]
    run = simulate(write_case(tmp_path, vpps, [3], step_minutes=1440, priority=rule))
    assert run.days["total_cost"][0] == approx(24 * 3 * 10)
    assert ["min_output = 0" in warning for warning in run.manifest["warnings"]] == [True]
