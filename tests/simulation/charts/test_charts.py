"""The charts hold the results' own numbers. The report's and the dashboard's tests share these cases."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import simulation
from scenarios.errors import InputError
from simulation import charts
from simulation.charts import style
from simulation.charts.settings import unit
from simulation.runs.results import Run
from simulation.runs.tables import MemoryStore
from simulation.sweeps import sweep

NAMES = ("=1+1", "../x", "<b>", "</script>$a$%{x}&amp;")
FIRST_DAY = date(2025, 1, 1)
LOAD = (2.0, 0.4, 3.0, 3.5, 9.0, 2.5)  # MW in four-hour steps; 9 is more than the cluster has
CASE = """
name = "<i>small</i>"
series = "series.csv"
step_minutes = 240
carbon = {{price = 10}}
priority = {{basis = "intensity", thresholds = [0.7, 1.0], proportion = 0.5}}
wind = {{capacity = 1}}
uncertainty = {{method = "deterministic", scenarios = 3, history = 20}}
[[vpp]]
name = {0}
battery = [{{name = "b", power = 0.2, min_energy = 0, max_energy = 2, initial_energy = 1, efficiency = 0.9, \
cycle_cost = 1}}]
[[vpp]]
name = {1}
generator = [{{name = "g", min_output = 0.5, max_output = 2, marginal_cost = 60, intensity = 0.4}}]
[[vpp]]
name = {2}
generator = [{{name = "g", min_output = 0.1, max_output = 3, marginal_cost = 30, intensity = 1.1, \
capture = {{max_power = 0.3, tonnes_per_mwh = 3.5, operating_cost = 5, storage_cost = 5}}}}]
[[vpp]]
name = {3}
interruptible = [{{name = "i", max_power = 0.1, max_daily_energy = 0.4, cost = 100}}]
"""


def write_case(folder):
    rows = (f"{FIRST_DAY} {4 * step:02}:00,{load}\n" for step, load in enumerate(LOAD))
    (folder / "series.csv").write_text("time,load\n" + "".join(rows))
    (folder / "case.toml").write_text(CASE.format(*map(json.dumps, NAMES)))
    return folder / "case.toml"


def fleet(size):
    unit = {"name": "g", "min_output": 0, "marginal_cost": 30, "intensity": 0.5}
    return [{"name": f"{2000 + n}", "generator": [unit | {"max_output": 0.1 + n / 400}]} for n in range(size)]


def repeated(day, days):
    """A one-day run, again and again."""
    store = MemoryStore(day.manifest | {"days": 0, "days_planned": days})
    tables = {
        name: day._store.read(name).decode() for name in ("days", "vpps", "steps", "scenarios", "bounds")
    }
    for number in range(days):
        today = str(FIRST_DAY + timedelta(days=number))
        rows = {name: text.partition("\n")[2] if number else text for name, text in tables.items()}
        store.add_day({name: text.replace(str(FIRST_DAY), today) for name, text in rows.items()}, {})
    return Run(store)


def trace(chart, name):
    return next(trace for trace in chart.data if trace.name == style.text(name))


def by_step(run, variable, vpp=""):
    rows = run.steps[(run.steps["variable"] == variable) & (run.steps["vpp"] == vpp)]
    return rows["value"].to_numpy()


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def day(case):
    return simulation.simulate(case, 1)


@pytest.fixture(scope="module")
def run(case):
    overrides = {
        "uncertainty.method": "dro",
        "horizon.lookahead_hours": 8,
        "grid": {"import_limit": 0.3, "export_limit": 0.3, "buy_price": 70, "sell_price": 45},
    }
    return simulation.simulate(case, 2, overrides=overrides)


@pytest.fixture(scope="module")
def swept(case):
    vary = {"priority.proportion": [0, 1], "carbon.price": [80, 0, 30]}
    return sweep(case, vary, 1, replications=2, jobs=1)


def test_the_stack_adds_up_to_the_load(run):
    chart = charts.dispatch(run)
    stacked = [part for part in chart.data if part.stackgroup]
    assert {"Grid", "Grid (taking)", "Shed", "Wind used", "=1+1 (taking)"} <= {part.name for part in stacked}
    assert sum(part.y for part in stacked)[:-1] == pytest.approx(2 * LOAD, abs=1e-5)
    assert trace(chart, "Load").y[:-1] == pytest.approx(2 * LOAD)


def test_a_year_is_averaged_and_every_day_with_shed_load_is_marked(day):
    chart = charts.dispatch(repeated(day, 365))
    assert trace(chart, "Load").y[:-1] == pytest.approx([np.mean(LOAD)] * 365)
    assert "mean of each day" in chart.layout.xaxis.title.text
    assert trace(chart, "=1+1").y.min() > 0 > trace(chart, "=1+1 (taking)").y.max()
    marks = trace(chart, "Load was shed")
    assert len(marks.x) == 365
    assert f"up to {style.number(by_step(day, 'shed').max())} MW" in marks.hovertext[-1]


def test_a_window_shows_its_days_step_by_step(day):
    chart = charts.dispatch(repeated(day, 365), "2025-12-30", 7)
    assert pd.Timestamp(trace(chart, "Load").x0) == pd.Timestamp("2025-12-30")
    assert trace(chart, "Load").y[:-1] == pytest.approx(2 * LOAD)


def test_what_cannot_be_drawn_is_refused(case, day, swept):
    for draw, message in (
        (lambda: charts.wind(day, "2025-03-01"), "the run goes from 2025-01-01"),
        (lambda: charts.tiers(day, days=0), "1 or more"),
        (lambda: charts.bounds(day, "2025-03-01"), "no day 2025-03-01"),
        (lambda: charts.dispatch(simulation.simulate(case, 1, detail=False)), "detail=True"),
        (lambda: charts.heat_map(swept, "profit"), "choose from resource_cost"),
    ):
        with pytest.raises(InputError, match=message):
            draw()


def test_wind_shows_the_forecast_the_typical_days_and_what_came(run):
    chart = charts.wind(run)
    assert trace(chart, "Real wind").y[:-1] == pytest.approx(by_step(run, "available"))
    assert trace(chart, "Forecast").y[:-1] == pytest.approx(by_step(run, "forecast"))
    assert trace(chart, "Typical day 2").y[:-1] == pytest.approx(run.scenarios.query("scenario == 2")["wind"])


def test_tiers_tell_idle_from_running(day):
    held = np.array([by_step(day, "tier", name) * by_step(day, "on", name) for name in NAMES[1:3]])
    assert 0 in held and held.max() > 1
    assert np.array_equal(charts.tiers(day).data[0].z, held)
    calendars = charts.tiers(repeated(day, 10)).data
    assert np.array_equal([calendar.z[:, 9] for calendar in calendars], held)


def test_emissions_are_in_the_rules_own_measure(case, day):
    chart = charts.emissions(day)
    assert chart.layout.yaxis.title.text == "Emissions (t/MWh)"
    assert trace(chart, "Threshold 0.7 t/MWh").y == (0.7, 0.7)
    assert np.nanmin(trace(chart, "<b> before capture").y) == pytest.approx(1.1)
    # A line with gaps must still cover every hour that the unit ran.
    gas = trace(chart, "../x")
    drawn = np.diff(gas.x)[~np.isnan(np.diff(gas.y))].sum() / 3.6e6
    assert 0 < drawn == day.by_vpp.loc["../x", "hours_running"] < 24

    plain = simulation.simulate(case, 1, overrides={"priority": None})
    chart = charts.emissions(plain)
    assert chart.layout.yaxis.title.text == "Emissions (t/h)"
    assert 4 * trace(chart, "<b>").y[:-1].sum() == pytest.approx(plain.by_vpp.loc["<b>", "emissions"])


def test_money_marks_what_the_penalty_price_paid(run):
    chart = charts.money(run)
    assert trace(chart, "Profit").x == pytest.approx(run.by_vpp["profit"].to_numpy())
    assert trace(chart, "Earned at penalty prices").x == pytest.approx(
        run.by_vpp["revenue_at_penalty_prices"]
    )


def test_bounds_mark_an_unproven_plan(day):
    run = repeated(day, 3)
    run.days.loc[1, ["status", "gap", "iterations"]] = "time_limit", 0.02, 5
    chart = charts.bounds(run)
    assert list(trace(chart, "Unproven plan").y) == [2.0]
    assert "2025-01-02" in chart.layout.xaxis.title.text
    assert trace(chart, "Upper bound").y[-1] == pytest.approx(day.days["objective"][0])


def test_bounds_show_every_iteration_from_0(run):
    chart = charts.bounds(run)
    iterations = trace(chart, "Upper bound").x
    assert (iterations[0], chart.layout.xaxis.range) == (0, (-0.5, iterations[-1] + 0.5))


def test_a_vpp_keeps_its_colour(run, swept):
    bars = trace(charts.money(run), "Profit").marker.color
    assert len(set(bars)) == len(NAMES)
    assert {
        trace(charts.dispatch(run), "<b>").fillcolor,
        trace(charts.emissions(run), "<b>").line.color,
        trace(charts.gains(swept), "<b>").marker.color,
    } == {bars[2]}


def test_of_many_vpps_the_largest_have_colours(case):
    run = simulation.simulate(case, 1, overrides={"vpp": fleet(40)})
    assert charts.tiers(repeated(run, 8)).data[0].z.shape == (40, 48)  # too many for a calendar each
    chart = charts.dispatch(run)
    stacked = [part for part in chart.data if part.stackgroup]
    assert [part.name for part in stacked[:9]] == [*map(str, range(2032, 2040)), "32 more VPPs"]
    assert len({part.fillcolor for part in stacked}) == len(stacked)
    assert sum(part.y for part in stacked)[:-1] == pytest.approx(LOAD, abs=1e-5)


def test_an_evaluation_shows_extremes_and_paired_intervals(case):
    evaluation = simulation.evaluate(case, methods="robust,perfect", samples=6)
    methods = evaluation.methods
    box = trace(charts.cost_distributions(evaluation), "robust")
    assert [*box.mean, *box.upperfence] == pytest.approx(
        list(methods.loc["robust", ["mean_cost", "worst_cost"]])
    )
    dots = charts.paired_differences(evaluation).data[0]
    assert dots.x + dots.error_x.array == pytest.approx(methods["difference_high"][1:])


def test_a_sweep_is_laid_out_along_its_longest_key(swept):
    strict = swept.points[swept.points["priority.proportion"] == 1].sort_values("carbon.price")
    curves = charts.response_curves(swept)
    curve = trace(curves, "priority.proportion=1")
    assert (list(curve.x), curves.layout.xaxis.title.text) == ([0, 30, 80], style.text("carbon.price ($/t)"))
    assert curve.y - curve.error_y.arrayminus == pytest.approx(strict["resource_cost_low"])
    assert charts.heat_map(swept, "emissions").data[0].z[1] == pytest.approx(strict["emissions"])
    best = swept.points[swept.points["on_front"]]
    assert sorted(trace(charts.front(swept), "On the front").y) == pytest.approx(
        sorted(best["resource_cost"])
    )
    changes = swept.vpps.query("vpp == '<b>' and point > 0")["profit_change"]
    assert trace(charts.gains(swept), "<b>").x == pytest.approx(changes)


def test_a_swept_key_finds_its_unit(day):
    keys = ("vpp.coal.generator.g.capture.storage_cost", "grid.import_limit", "priority.thresholds.0", "seed")
    assert [unit(day.case, key) for key in keys] == ["$/t", "MW", "t/MWh", ""]
