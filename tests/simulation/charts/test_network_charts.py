"""Charts and pages of networks, reserve, and VPPs' own farms and loads."""

import numpy as np
import pytest

import simulation
from simulation import charts
from simulation.charts.colours import TECHNOLOGIES
from simulation.dashboard.controls import controls_of
from simulation.reporting.run import run_page
from tests.mixed_cases import mixed_case
from tests.simulation.charts.test_charts import trace
from tests.simulation.reporting.test_report import words
from tests.simulation.runs.test_network_frames import A, B, C, line, triangle
from tests.support import owner, unit, write_case


def heights(chart, name):
    return list(trace(chart, name).y[:-1])


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return triangle(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def run(case):
    return simulation.simulate(case, 1)


def test_lines_show_the_binding_one_first_and_no_unlimited_one(run):
    chart = charts.lines(run)
    assert chart.layout.yaxis.ticktext == ("&#60;i&#62;ca", "bc")
    np.testing.assert_allclose(chart.data[0].z, [[50, 100], [10, 50]], rtol=1e-5)
    assert list(trace(chart, "Binding (h)").x) == [12, 0]


def test_prices_spread_as_on_paper(run):
    chart = charts.prices(run)
    for name, prices in (("Lowest", [10, 10]), ("Lowest to highest", [10, 50]), (B, [10, 30])):
        assert heights(chart, name) == pytest.approx(prices)
    np.testing.assert_allclose(charts.bus_prices(run).data[0].z, [[0, 0], [0, -20], [0, -40]], atol=1e-5)


def test_a_penalty_price_is_marked_and_flattens_nothing(tmp_path):
    run = simulation.simulate(triangle(tmp_path, (3.0, 9.0, 30.0)), 1)
    chart = charts.prices(run)
    assert len(trace(chart, "Penalty price, off the scale").x) == 1
    assert 50 < chart.layout.yaxis.range[1] < 100
    assert run.buses.loc[C, ["mean_price", "highest_price"]].tolist() == pytest.approx([30, 1000])


def test_the_page_closes_the_books_and_claims_no_emissions(run):
    page = run_page(run)
    assert "The load paid $5,760: $2,880 to the VPPs, $2,880 as congestion rent." in words(page)
    assert "Nothing in the case has an emission intensity" in words(page)[0]
    assert words(page, "h2")[1:5] == [
        "Which lines bind",
        "How prices spread",
        "Where power is dear",
        "Each VPP's money",
    ]


def test_a_large_network_is_thinned_and_its_rent_still_adds_up(tmp_path):
    """A chain whose last line lets through 1 MW of the 2, between prices of 10 and 30."""
    buses = [{"name": f"b{n}", "load_share": float(n == 99)} for n in range(100)]
    lines = [line(f"l{n}", f"b{n}", f"b{n + 1}", limit=99.0 - n) for n in range(99)]
    vpps = [owner(unit("cheap"), bus="b0"), owner(unit("dear", marginal_cost=30.0), bus="b99")]
    case = write_case(tmp_path, vpps, [2.0], step_minutes=1440, network={"bus": buses, "line": lines})
    run = simulation.simulate(case, 1)
    names = charts.bus_prices(run).layout.yaxis.ticktext
    assert (len(names), names[0]) == (80, "b99")
    cells = words(run_page(run), "td")
    assert (cells[0], cells[7], cells[15 * 8], cells[15 * 8 + 7]) == ("l98", "480", "84 others", "0")


def test_one_bus_needs_no_lines(tmp_path):
    network = {"bus": [{"name": A, "load_share": 1.0}]}
    case = write_case(tmp_path, [owner(unit(), bus=A)], [2.0], step_minutes=1440, network=network)
    assert "All buses had one price in every step." in words(run_page(simulation.simulate(case, 1)))


def test_own_farms_and_loads_are_summed(tmp_path):
    farms = [{"name": f"f{n}", "capacity": 5.0, "series": 1.0 + n, "actual": 0.5 + n} for n in range(2)]
    sun = {"name": "sun", "curtailment_cost": 0.0, "scale": 2.0, "series": 0.5, "actual": 0.25}
    homes = {"name": "homes", "series": 6.0, "actual": 7.0}
    vpps = [owner(unit("gas", max_output=3.0)), owner(name="town", wind=farms, pv=[sun], load=[homes])]
    case = write_case(tmp_path, vpps, [1.0], step_minutes=1440, wind=[1.0], actual=[0.5])
    overrides = {"uncertainty": {"scenarios": 2, "history": 10}, "reserve.requirement": 1}
    run = simulation.simulate(case, 1, overrides=overrides)
    for draw, real, numbers in (
        (charts.wind, "Real wind", [4, 2.5]),
        (charts.pv, "Real PV", [1, 0.5]),
        (charts.load, "Real load", [6, 7]),
    ):
        assert heights(draw(run), "Forecast") + heights(draw(run), real) == pytest.approx(numbers)
    typical = run.scenarios.query("scenario == 1").filter(like="wind").sum(axis=1)
    assert heights(charts.wind(run), "Typical day 1") == pytest.approx(list(typical))
    stack = charts.dispatch(run)
    drawn = [heights(stack, name)[0] for name in ("Load", "gas", "town", "Wind used", "Shed")]
    assert drawn == pytest.approx([8, 3, 2.5, 0.5, 2])
    assert heights(charts.reserve(run), "Lacking") == pytest.approx([1])
    assert {"Wind", "PV", "Load", "Spinning reserve"} <= set(words(run_page(run), "h2"))


def test_a_real_load_is_drawn_only_if_it_can_be_told_apart(case):
    def with_load_at(bus):
        keys = {f"network.bus.{bus}.load": 1.0, f"network.bus.{bus}.load_actual": 1.5}
        return simulation.simulate(case, 1, overrides=keys)

    apart, mixed = with_load_at(A), with_load_at(f'"{C}"')
    assert heights(charts.load(apart), "Real load") == pytest.approx([1.5, 1.5])
    assert [part.name for part in charts.load(mixed).data] == ["Forecast"]
    assert "method" in controls_of(apart.case)


def test_many_vpps_are_summed_by_technology(tmp_path):
    fuels = {"coal": {"intensity": 1.0}, "gas": {"intensity": 0.5, "marginal_cost": 20.0}}
    vpps = [owner(unit(f"{f}{n}", max_output=1.0, **keys)) for f, keys in fuels.items() for n in range(25)]
    run = simulation.simulate(write_case(tmp_path, vpps, [30.0], step_minutes=1440), 1)
    assert [heights(charts.dispatch(run), name)[0] for name in ("Coal", "Gas")] == pytest.approx([25, 5])
    assert heights(charts.emissions(run), "Gas") == pytest.approx([2.5])
    bars = trace(charts.money(run), "Profit").marker.color
    assert (len(bars), set(bars)) == (40, {TECHNOLOGIES["coal"], TECHNOLOGIES["gas"]})


@pytest.mark.parametrize("seed", [1, 2, 5, 8])
def test_in_any_mix_the_stack_meets_the_load_and_the_rents_add_up(tmp_path, seed):
    run = simulation.simulate(mixed_case(tmp_path, seed, days=1))
    chart = charts.dispatch(run)
    stacked = sum(part.y for part in chart.data if part.stackgroup)[:-1]
    assert run.case.dt * sum(heights(chart, "Load")) == pytest.approx(run.days["load"].sum(), rel=1e-5)
    assert list(stacked) == pytest.approx(heights(chart, "Load"), abs=1e-4 * float(abs(stacked).max()))
    rent = run.lines["rent"].sum() if run.case.network else 0.0
    assert rent == pytest.approx(run.summary()["congestion_rent"], abs=0.01)
