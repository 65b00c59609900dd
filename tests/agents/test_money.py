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


def test_a_unit_at_its_minimum_sets_the_price_of_the_next_mwh(tmp_path):
    run = simulate(
        write_case(tmp_path, [owner(unit(min_output=2.0, marginal_cost=20.0))], [2], step_minutes=1440)
    )
    assert run.by_vpp.loc["unit", "revenue"] == approx(960)


@pytest.mark.parametrize("mode", ["day", "rolling"])
def test_a_ramp_and_a_battery_give_the_same_prices_in_both_modes(tmp_path, mode):
    """A MW more at night lets the ramping unit displace a MW of the peaker: 20 − (70 − 20)."""
    base = unit("base", min_output=1.0, max_output=6.0, marginal_cost=20.0, ramp=0.2, initial_output=4.0)
    peak = unit("peak", min_output=0.5, max_output=3.0, marginal_cost=70.0, no_load_cost=5.0)
    store = battery(power=2.0, max_energy=12.0, initial_energy=6.0, efficiency=0.9, cycle_cost=1.0)
    vpps = [owner(base | {"min_up": 12, "no_load_cost": 2.0}), owner(peak), owner(name="s", battery=[store])]
    run = simulate(
        write_case(tmp_path, vpps, [7.5, 2.4, 3.6, 7.8], step_minutes=360, settlement={"mode": mode})
    )
    assert values(run, "", "balance", "price") == approx([70, -30, -30, 70])
    assert run.by_vpp["profit"].tolist() == approx([672, -60, 1132])


def test_a_rolling_price_knows_that_the_past_cannot_be_undone(tmp_path):
    """Had the lull been known, the battery would have been filled at 10."""
    store = owner(name="s", battery=[battery(initial_energy=0.0, max_energy=99.0, power=5.0, cycle_cost=1.0)])
    winds = {"wind": [0, 1], "actual": [0, 0]}
    case = write_case(tmp_path, [owner(unit(max_output=2.0)), store], [0, 2.5], step_minutes=720, **winds)
    assert values(simulate(case), "", "balance", "price") == approx([10, 12])
    rolling = simulate(case, overrides={"settlement.mode": "rolling"})
    assert values(rolling, "", "balance", "price") == approx([10, 1000])
    assert values(rolling, "", "balance", "at_penalty").tolist() == [0, 1]


def test_a_rolling_price_is_no_spike_where_the_past_prepared_exactly(tmp_path):
    """The battery stored just what the evening needs. One more MWh, known at dawn, costs 10 + 2."""
    store = owner(name="s", battery=[battery(initial_energy=0.0, max_energy=99.0, power=5.0, cycle_cost=1.0)])
    winds = {"wind": [0, 1, 0], "actual": [0, 1.5, 0]}
    vpps, rolling = [owner(unit(max_output=2.0)), store], {"mode": "rolling"}
    case = write_case(tmp_path, vpps, [1, 2, 2.5], step_minutes=480, settlement=rolling, **winds)
    assert values(simulate(case, overrides={"wind.persistence": 0}), "", "balance", "price") == approx(
        [10, 10, 12]
    )


@pytest.mark.parametrize("spike", [650, -650, 999])
def test_a_high_grid_price_is_not_blamed_on_the_penalty(tmp_path, spike):
    grid = {"import_limit": 9.0, "export_limit": 9.0, "buy_price": "spot", "sell_price": "spot"}
    run = simulate(
        write_case(tmp_path, [CHEAP], [1, 1], step_minutes=720, columns={"spot": [50, spike]}, grid=grid)
    )
    assert run.vpps.loc[0, ["mean_price", "revenue_at_penalty_prices"]].tolist() == approx(
        [25 + spike / 2, 0]
    )
    assert not any("penalty" in note for note in run.notes)


def test_a_penalty_that_reaches_a_step_through_a_lossy_battery_is_told(tmp_path):
    """A MWh at dawn is a quarter MWh less in the evening, when load is shed."""
    store = owner(name="s", battery=[battery(initial_energy=0.0, max_energy=99.0, power=5.0, efficiency=0.5)])
    run = simulate(write_case(tmp_path, [CHEAP, store], [1, 5], step_minutes=720))
    assert values(run, "", "balance", "price") == approx([250, 1000])
    assert run.days["penalty_price_hours"][0] == 24


def test_the_summary_holds_all_of_the_books(tmp_path):
    tables = {"grid": {"import_limit": 5.0, "buy_price": 200.0}, "market": {"tariff": 70.0}, "carbon": CARBON}
    books = simulate(write_case(tmp_path, [CHEAP], [5], step_minutes=1440, wind=[1], **tables)).summary()
    paid = {
        "load_payment": 8400,
        "vpp_revenue": 3360,
        "wind_revenue": 1680,
        "grid_revenue": 3360,
        "surplus_value": 0,
    }
    spent = {"grid_cost": 9600, "grid_profit": -6240, "resource_cost": 10_560, "total_cost": 10_800}
    assert {key: books[key] for key in paid | spent} == approx(paid | spent)
