"""An EV fleet on days worked out on paper, in steps of six hours."""

import pytest
from pytest import approx

from simulation import InputError, check, load_study, simulate
from tests.support import owner, stored_files, unit, values, write_case

FLEET = {"name": "cars", "max_energy": 20.0, "initial_energy": 10.0, "charge_power": 2.0, "efficiency": 0.8}
COMMUTE = {"plugged_in": [1, 0, 0.5, 1], "driving": [0, 2, 0, 0]}


def depot(folder, prices=(20, 10, 50, 100), columns=None, days=1, **keys):
    grid = {"import_limit": 9.0, "export_limit": 9.0, "buy_price": "spot", "sell_price": "spot"}
    vpps = [owner(name="depot", ev=[FLEET | COMMUTE | keys])]
    columns = {"spot": list(prices) * days} | (columns or {})
    return write_case(folder, vpps, [0] * 4 * days, step_minutes=360, columns=columns, grid=grid)


def cars(run, variable):
    return values(run, "depot", "cars", variable)


def test_it_charges_in_the_cheapest_steps_in_which_it_is_plugged_in(tmp_path):
    """Driving takes 12 MWh, so 15 are bought: 12 at night for 20, and 3 in the afternoon for 50."""
    run = simulate(depot(tmp_path))
    assert cars(run, "charge") == approx([2, 0, 0.5, 0])
    assert cars(run, "level") == approx([19.6, 7.6, 10, 10])
    assert run.days.loc[0, ["total_cost", "unmet_driving"]].tolist() == approx([12 * 20 + 3 * 50, 0])
    assert run.by_vpp.loc["depot", "profit"] == approx(-390)


@pytest.mark.parametrize(("wear", "given_back"), [(10.0, 1.92), (30.0, 0.0)])
def test_it_gives_power_back_if_that_pays_for_the_losses_and_the_wear(tmp_path, wear, given_back):
    """The afternoon has room for 3 MWh more. They return 1.92 in the evening, at 50 / 0.64 = 78 each."""
    run = simulate(depot(tmp_path, discharge_power=1.0, discharge_cost=wear))
    assert 6 * cars(run, "discharge") == approx([0, 0, 0, given_back])
    assert run.days["total_cost"][0] == approx(390 + given_back * (50 / 0.64 + wear - 100))


@pytest.mark.parametrize("mode", ["day", "rolling"])
def test_driving_that_the_store_cannot_hold_is_reported_at_a_price(tmp_path, mode):
    """It leaves with 19.6 MWh for a trip of 24, and the later chargers put back 10."""
    run = simulate(depot(tmp_path, driving=[0, 4, 0, 0]), overrides={"settlement.mode": mode})
    assert 6 * cars(run, "unmet_driving") == approx([0, 4.4, 0, 0])
    assert run.summary()["unmet_driving"] == approx(4.4)
    assert run.days["total_cost"][0] == approx(12 * 20 + 6 * 50 + 6.5 * 100 + 4.4 * 2 * 2000 / 0.8)
    assert (
        "An EV fleet's driving gave way by 4.4 MWh, at a price, on 2021-01-01: see unmet_driving."
        in run.notes
    )


def test_without_power_it_drives_on_its_store_and_carries_the_lack_over_midnight(tmp_path):
    vpps = [owner(name="depot", ev=[FLEET | {"driving": 0.25}])]
    case = write_case(tmp_path, vpps, [0] * 8, step_minutes=360)
    whole = simulate(case, out=tmp_path / "whole")
    assert whole.days[["unmet_level", "unmet_driving"]].to_numpy().ravel() == approx([6, 0, 10, 2])
    simulate(case, 1, out=tmp_path / "parts")
    simulate(case, 2, out=tmp_path / "parts", resume=True)
    assert stored_files(tmp_path / "parts") == stored_files(tmp_path / "whole")


def test_it_charges_tonight_for_tomorrow_with_a_look_ahead(tmp_path):
    keys = {"plugged_in": [0, 0, 0, 1], "driving": [0, 1, 0, 0], "columns": {"spot": [10] * 4 + [90] * 4}}
    case = depot(tmp_path, days=2, **keys)
    assert cars(simulate(case), "level")[3] == approx(10)
    assert cars(simulate(case, overrides={"horizon.lookahead_hours": 24}), "level")[3] == approx(4 + 9.6)


def test_series_and_profiles_of_any_length_say_the_same(tmp_path):
    columns = {"At home [%]": [100, 0, 50, 100], "Trips [kWh]": [0, 12_000, 0, 0], "home": [1, 0, 0.5, 1]}
    for keys in (
        {"plugged_in": "At home [%]", "driving": "Trips [kWh]"},
        {"plugged_in": "home", "driving": [0] * 6 + [6, 6] + [0] * 16},
        {"plugged_in": [1, 1, 0, 0, 1, 0, 1, 1]},
    ):
        series = load_study(depot(tmp_path, columns=columns, **keys), {"series.unit": "kW"}).series.values
        assert series["ev.plugged_in:depot/cars"][0] == approx([1, 0, 0.5, 1])
        assert series["ev.driving:depot/cars"][0] == approx([0, 2, 0, 0])


def test_overrides_reach_it_and_can_add_one(tmp_path):
    case = write_case(tmp_path, [owner(unit())], [1] * 24)
    added = ['vpp.unit.ev=[{name="vans", max_energy=9, initial_energy=5, charge_power=1, driving=[0.5, 0]}]']
    run = simulate(case, overrides=[*added, "vpp.unit.ev.vans.driving.0=0.25"])
    assert run.days["total_cost"][0] == approx(10 * (24 + 3))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plugged_in": 80}, r"cars\.plugged_in = 80: must be at most 1"),
        ({"plugged_in": [1, 0, 2]}, r"cars\.plugged_in\.2 = 2"),
        ({"driving": [1] * 7}, r"cars\.driving = .*must divide a day"),
        ({"driving": []}, "must divide a day"),
        ({"driving": [-1, 0]}, r"driving\.0 = -1"),
        ({"plugged_in": "spot"}, r"20 at 2021-01-01 00:00 is no share.*plugged_in\.scale = 0\.01"),
        ({"plugged_in": {"column": "spot", "unit": "kW"}}, "has no unit"),
        ({"initial_energy": 21.0}, "at most max_energy"),
    ],
)
def test_bad_keys_are_refused_by_name(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        check(depot(tmp_path, **keys))


def test_the_hint_for_percent_leads_to_the_right_shares(tmp_path):
    found = check(depot(tmp_path, plugged_in="spot"), overrides=["vpp.depot.ev.cars.plugged_in.scale=0.01"])
    assert found["series"]["ev.plugged_in:depot/cars"] == approx({"mean": 0.45, "min": 0.1, "max": 1})
