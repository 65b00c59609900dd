"""What owners do, on steady cases."""

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from simulation import CaptureOffer, InputError, View, simulate
from tests.support import capture, owner, unit, values, write_case

RULE = {"basis": "intensity", "thresholds": [0.8], "proportion": 1.0}


@dataclass
class Fixed:
    power: float

    def offer(self, view):
        return CaptureOffer(self.power, self.power)


def steady(folder, strategy="central", plant=None, **tables):
    """Coal earns 30 $/MWh. Behind gas it sells 1 MW; at 0.8 t/MWh it is level with gas and may sell 2."""
    plant = capture(**{"max_power": 0.2, "draws_power": False} | (plant or {}))
    coal = unit("coal", min_output=0.1, max_output=2.0, marginal_cost=30.0, intensity=1.2, capture=plant)
    gas = unit("gas", min_output=0.1, max_output=1.0, marginal_cost=55.0, intensity=0.4)
    vpps = [owner(coal, strategy=strategy), owner(gas)]
    return write_case(folder, vpps, [2.0], step_minutes=1440, market={"tariff": 60.0}, **tables)


def coal(run):
    return run.vpps[run.vpps["vpp"] == "coal"]


@pytest.mark.parametrize("strategy", ["central", "threshold", "learning"])
def test_capture_rises_with_the_carbon_price(tmp_path, strategy):
    """A tonne costs 10/4 + 5 to capture."""
    case = steady(tmp_path, strategy)
    captured = [
        simulate(case, 12, overrides={"carbon.price": price}).days["captured"].sum()
        for price in (0, 7, 8, 20)
    ]
    assert captured[:2] == [0, 0]
    assert captured[2] > 0.5 * 12 * 24 * 0.8
    assert all(later >= earlier for earlier, later in pairwise(captured))


@pytest.mark.parametrize("strategy", ["central", "threshold", "learning"])
def test_nobody_captures_when_even_a_better_tier_cannot_pay(tmp_path, strategy):
    case = steady(tmp_path, strategy, {"operating_cost": 5000.0}, priority=RULE)
    assert simulate(case, 10).days["captured"].sum() == 0


def test_threshold_buys_the_better_tier_when_that_pays(tmp_path):
    days = coal(simulate(steady(tmp_path, "threshold", priority=RULE), 12))
    assert days["capture_floor"].tolist()[:3] == approx([0, 0.1, 0.2])
    assert days["hours_tier_1"].tolist() == [0] + [24] * 11
    assert days["profit"].tolist() == approx([24 * 30] + [24 * (60 - 0.2 * 30)] * 11)


def test_threshold_backs_off_when_its_ledger_disappoints(tmp_path):
    """With gas the cheaper, the better tier brings coal no sales."""
    case = steady(tmp_path, "threshold", priority=RULE)
    days = coal(simulate(case, 11, overrides={"vpp.gas.generator.gas.marginal_cost": 5.0}))
    assert (days["captured"] > 0).tolist() == [False, True] + [False] * 7 + [True, False]


def test_threshold_ignores_a_tier_out_of_reach(tmp_path):
    case = steady(tmp_path, "threshold", {"max_power": 0.05}, priority=RULE)
    assert simulate(case, 4).days["captured"].sum() == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_learning_settles_on_the_level_that_enumeration_finds(tmp_path, seed):
    case = steady(tmp_path, "learning", {"max_power": 0.4}, priority=RULE)
    levels = np.linspace(0, 0.4, 5)
    profits = [
        coal(simulate(case, 1, strategies={"coal": Fixed(level)}))["profit"].item() for level in levels
    ]
    assert levels[np.argmax(profits)] == approx(0.2)  # neither end
    offered = coal(simulate(case, 40, seed=seed))["capture_floor"].to_numpy()
    assert set(offered) == set(levels)
    assert np.isclose(offered[20:], 0.2).mean() >= 0.75


def test_an_offer_is_kept_while_the_unit_runs(tmp_path):
    run = simulate(steady(tmp_path), 1, strategies={"coal": Fixed(0.15)})
    assert values(run, "coal", "coal", "capture_power") == approx([0.15])


def test_a_floor_neither_blocks_a_start_nor_a_stop(tmp_path):
    plant = capture(max_power=0.3, ramp=0.1, draws_power=False)
    coal = unit("coal", min_output=1.0, intensity=2.0, capture=plant)
    case = write_case(tmp_path, [owner(coal)], [0] * 4 + [2] * 7 + [0] * 13)
    run = simulate(case, strategies={"coal": Fixed(0.3)})
    assert values(run, "coal", "coal", "capture_power")[3:12] == approx(
        [0, 0.1, 0.2, 0.3, 0.3, 0.3, 0.2, 0.1, 0]
    )


def test_a_floor_that_no_plan_can_keep_is_waived_and_reported(tmp_path):
    class Fickle:
        def offer(self, view):
            return CaptureOffer(*[len(view.ledger) * 1.0] * 2)

    stuck = unit(
        "coal", min_output=1.0, max_output=5.0, intensity=1.0, min_up=99, capture=capture(max_power=1.0)
    )
    run = simulate(write_case(tmp_path, [owner(stuck, ramp=0.0)], [1] * 48), strategies={"coal": Fickle()})
    assert run.days["floors_waived"].tolist() == [False, True]
    assert run.days["midnight_slack"].sum() == 0


def test_wild_offers_never_make_a_day_infeasible():
    class Wild:
        def offer(self, view):
            return CaptureOffer(*sorted(view.random.choice([0, 0.01, 0.15, 9], 2)))

    overrides = {"uncertainty.method": "deterministic", "step_minutes": 120, "vpp.coal.ramp": 0.2}
    overrides |= {
        "vpp.coal.generator.coal.capture.ramp": 0.01,
        "vpp.coal.generator.coal.capture.draws_power": True,
    }
    run = simulate("paper", 10, overrides=overrides, strategies={"coal": Wild()})
    assert (run.days["status"] == "optimal").all()
    assert coal(run)["capture_floor"].nunique() > 1


def test_a_strategy_sees_only_its_own_past_and_what_is_public(tmp_path):
    seen = []

    class Spy:
        def offer(self, view):
            seen.append(view)
            return CaptureOffer()

    simulate(steady(tmp_path, priority=RULE), 3, strategies={"coal": Spy()})
    public = {
        "date",
        "carbon_price",
        "carbon_quota",
        "carbon_bands",
        "band_growth",
        "priority",
        "yesterday",
        "random",
    }
    assert {field.name for field in fields(View)} == public | {"vpp", "ledger"}
    assert [[entry.date < view.date for entry in view.ledger] for view in seen] == [[], [True], [True, True]]
    assert seen[1].yesterday.prices == (60.0,)
    assert seen[1].vpp.name == "coal"


def test_a_strategy_for_an_unknown_vpp_is_refused(tmp_path):
    with pytest.raises(InputError, match="'cole'"):
        simulate(steady(tmp_path), strategies={"cole": Fixed(0)})


def stepped(folder, **tables):
    """A tonne costs 40 to capture. Of 240 t a day, the top 10 cost 45, the next 30 cost 37.5, the rest 30."""
    plant = capture(max_power=2.0, operating_cost=0.0, storage_cost=40.0, draws_power=False)
    vpp = owner(unit("coal", marginal_cost=20.0, intensity=1.0, capture=plant), strategy="threshold")
    carbon = {"price": 30.0, "bands": [200.0, 230.0]} | tables
    return write_case(folder, [vpp], [10] * 4, step_minutes=360, carbon=carbon, market={"tariff": 60.0})


@pytest.mark.parametrize("seen", [True, False])
def test_threshold_captures_only_the_tonnes_that_pay(tmp_path, seen):
    days = coal(simulate(stepped(tmp_path, in_objective=seen), 4))
    assert days["captured"].tolist() == approx([0, 10, 10, 10])
    assert days["profit"].tolist() == approx([2025, 2075, 2075, 2075])


@pytest.mark.parametrize(("price", "tonnes"), [(20, 0), (33, 40), (41, 192)])
def test_threshold_goes_down_the_bands_as_carbon_gets_dearer(tmp_path, price, tonnes):
    assert coal(simulate(stepped(tmp_path, price=price), 3))["captured"].iloc[-1] == approx(tonnes)


@pytest.mark.parametrize(("peak", "tonnes"), [(300, 0), (150, 4.8)])
@pytest.mark.parametrize("least", [0.0, 1.0])
def test_threshold_prices_capture_power_when_the_unit_runs(tmp_path, peak, tonnes, least):
    """A MWh of capture power earns 4 × 50. The day's mean price is 90 at most."""
    plant = capture(operating_cost=0.0, storage_cost=0.0)
    peaker = unit("coal", min_output=least, max_output=2.0, marginal_cost=40.0, intensity=1.0, capture=plant)
    tables = {
        "grid": {"import_limit": 9.0, "export_limit": 9.0, "buy_price": "spot", "sell_price": "spot"},
        "columns": {"spot": [20, 20, 20, peak]},
        "carbon": {"price": 50.0, "in_objective": True},
    }
    case = write_case(tmp_path, [owner(peaker, strategy="threshold")], [1] * 4, step_minutes=360, **tables)
    assert coal(simulate(case, 3))["captured"].tolist() == approx([tonnes] * 3)


def test_threshold_asks_for_no_more_than_its_lowest_output_feeds(tmp_path):
    plant = capture(max_power=9.0, draws_power=False)
    vpp = owner(unit("coal", intensity=1.0, capture=plant), strategy="threshold")
    run = simulate(write_case(tmp_path, [vpp], [2, 10] * 3, step_minutes=720, carbon={"price": 50.0}))
    assert coal(run)["capture_floor"].tolist() == approx([0, 0.45, 0.45])
    assert run.days["surplus"].sum() == 0


def test_threshold_drops_a_floor_that_holds_its_output_up_at_a_loss(tmp_path):
    plant = capture(max_power=9.0, draws_power=False)
    stuck = unit("coal", intensity=1.0, capture=plant, initial_output=6.0, initial_hours=0, min_up=999)
    tables = {"carbon": {"price": 50.0}}
    run = simulate(
        write_case(tmp_path, [owner(stuck, strategy="threshold")], [6, 2, 2, 2], step_minutes=1440, **tables)
    )
    assert coal(run)["capture_floor"].tolist() == approx([0, 1.35, 0, 0])
