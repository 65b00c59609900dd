"""The report's pages, as text and in a browser."""

import html
import json
import re

import pytest
import typer
from typer.testing import CliRunner

import simulation
from scenarios.errors import InputError
from simulation.cli import pictures
from simulation.reporting import report
from simulation.reporting.run import run_page
from simulation.reporting.sweep import sweep_page
from simulation.sweeps import Sweep, sweep
from tests.simulation.browser import open_tab
from tests.simulation.charts.test_charts import NAMES, fleet, repeated, write_case


def words(page, tag="p"):
    body = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    return [html.unescape(found) for found in re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", body)]


def command(*arguments):
    app = typer.Typer()
    app.command()(pictures.report)
    return CliRunner().invoke(app, list(map(str, arguments)))


def without_points(swept, lost):
    digests = [swept.manifest["points"][point]["digest"] for point in lost]
    return Sweep(
        swept.manifest, {k: v for k, v in swept.outcomes.items() if not k.startswith(tuple(digests))}
    )


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def run(case):
    return simulation.simulate(case, 2, out=case.parent / "run")


@pytest.fixture(scope="module")
def run_text(run):
    return run_page(run)


@pytest.fixture(scope="module")
def swept(case):
    vary = ["carbon.price=0,80", "priority.thresholds=[0.5],[0.7,1.0]", "vpp.<b>.strategy=central,threshold"]
    return sweep(case, vary, 1, jobs=1, out=case.parent / "sweep")


@pytest.mark.slow
def test_pages_draw_offline_and_show_names_as_typed(case, run, swept):
    simulation.evaluate(case, methods="dro", samples=4, out=case.parent / "evaluation")
    with open_tab() as tab:
        for kind, count in (("evaluation", 2), ("sweep", 5), ("run", 6)):
            tab.page.goto(report(case.parent / kind).as_uri())
            tab.page.wait_for_selector("body[data-drawn]")
            marks = tab.marks_by_chart()
            assert len(marks) == count and all(marks), (kind, marks)
            assert tab.page.inner_text("h1").startswith("<i>small</i>: ")
        for shown in (".legendtext", ".ytick text", "td"):
            assert set(NAMES) <= set(tab.page.locator(shown).all_text_contents()), shown
        assert tab.page.locator('.modebar-btn[data-title^="Share"]').count() == 0
        assert (tab.errors, tab.outside_requests) == ([], [])


def test_a_run_opens_with_its_answer_and_hides_no_note(run, run_text):
    summary = run.summary()
    assert f"less {summary['shed']:.1f} MWh that it shed" in words(run_text)[0]
    assert f"${summary['total_cost']:,.0f}" in words(run_text)[0]
    assert any("penalty set the energy price" in note for note in run.notes)
    assert set(run.notes) <= set(words(run_text, "li"))


def test_warnings_and_an_unfinished_run_are_told(case):
    run = simulation.simulate(case, 1)
    run.manifest |= {"days_planned": 9, "warnings": ["load < 0"]}
    first, second = words(run_page(run), "li")[:2]
    assert first.endswith("load < 0") and second.endswith("it holds 1 of 9 days.")


@pytest.mark.parametrize(
    ("overrides", "absent"),
    [
        ({"wind": None, "priority": None}, {"Wind", "Priority tiers"}),
        ({"vpp.1.generator": [], "vpp.2.generator": []}, {"Priority tiers", "Emissions and capture"}),
        ({"vpp": []}, {"Priority tiers", "Emissions and capture", "Each VPP's money"}),
    ],
)
def test_only_what_a_case_lacks_is_left_out(case, run_text, overrides, absent):
    headings = set(words(run_page(simulation.simulate(case, 1, overrides=overrides)), "h2"))
    assert set(words(run_text, "h2")) - headings == absent


def test_a_year_of_quarter_hours_stays_small(case):
    overrides = {"step_minutes": 15, "priority.proportion": 0}
    page = run_page(repeated(simulation.simulate(case, 1, overrides=overrides), 365))
    assert len(page.encode()) < 6e6
    assert "A close look at the day with most shed load" in words(page, "h2")
    assert "Steps are averaged over each day." in words(page)[1]


def test_an_evaluation_says_how_sure_it_is(case, tmp_path):
    leads = []
    for methods, samples in (("perfect", 2), ("robust", 1), ("robust", 6)):
        overrides = {"vpp.1.generator.g.no_load_cost": 15, "wind.spread": 0.5, "wind.capacity": 3}
        evaluation = simulation.evaluate(
            case, methods=methods, samples=samples, overrides=overrides, out=tmp_path, overwrite=True
        )
        leads.append(words(report(tmp_path).read_text("utf-8"))[0])
    robust = evaluation.methods.loc["robust"]
    assert "perfect" not in leads[0]  # it is no policy, so it cannot win
    assert "proves nothing" in leads[1]
    assert ("cheapest method was robust" in leads[2]) == (robust["difference"] < 0)
    assert ("could be chance" in leads[2]) != (robust["difference_low"] > 0 or robust["difference_high"] < 0)


def test_a_sweep_names_its_cheapest_point_and_its_failed_ones(swept):
    assert f"at ${swept.points['resource_cost'].min():,.0f} in resources" in words(sweep_page(swept))[0]
    page = sweep_page(without_points(swept, [0, 3]))
    assert "2 points failed" in words(page, "li")[0]
    assert {"Who gains and who loses", "Failed points"} <= set(words(page, "h2"))
    assert words(sweep_page(without_points(swept, range(8))))[0] == "No point finished."


def test_a_sweep_of_one_key_over_many_vpps(case):
    page = sweep_page(sweep(case, {"carbon.price": [0, 5]}, 1, overrides={"vpp": fleet(9)}, jobs=1))
    assert words(page, "h2")[:3] == [
        "How cost and emissions respond",
        "The cost-emissions front",
        "Who gains and who loses",
    ]


def test_the_command_writes_where_it_is_told(case, run, tmp_path):
    result = command(case.parent / "run", "--json", "--out", tmp_path / "new" / "page.html")
    assert json.loads(result.stdout) == {"report": str(tmp_path / "new" / "page.html")}
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["page.html"]


def test_bad_input_is_refused(case, run, tmp_path):
    folder = case.parent / "run"
    for arguments, message in (
        ([tmp_path], "holds no run.json"),
        ([case], "is not a folder"),
        ([folder, "--set", "carbon.price=5"], "cannot change them"),
        ([folder, "--out", folder / "days.csv"], "ending in .html"),
        ([folder, "--out", case / "page.html"], "cannot be written"),
    ):
        result = command(*arguments)
        assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    (tmp_path / "run.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        report(tmp_path)
