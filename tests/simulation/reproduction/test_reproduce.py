"""The whole route on twelve-hour steps. Only what must hold for any case is asserted."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

from scenarios.errors import InputError
from simulation.charts.colours import TECHNOLOGIES
from simulation.cli import app
from simulation.reproduction import reproduce, running, tasks
from simulation.reproduction.charts import chart
from simulation.reproduction.exhibits import EXHIBITS
from simulation.reproduction.report import reproduction_page
from simulation.storage.folders import RESULT_FILES

REDUCED = ["--set=step_minutes=720", "--set=name=<b>", "--jobs=1"]


def run(*words):
    return CliRunner().invoke(app, ["reproduce", *REDUCED, *words])


@pytest.mark.slow
def test_the_command_from_end_to_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solve, days = tasks.solve, []

    def counting(study):
        days.append((study.case, solve(study)))
        return days[-1][1]

    monkeypatch.setattr(tasks, "solve", counting)
    done = run("--json")
    assert done.exit_code == 0, done.output
    summary, out = json.loads(done.stdout), tmp_path / "results/paper"
    # Priority: 2 readings × (none, 5 proportions, 5 more thresholds); 10 more prices;
    # DRO with carbon outside; 12 histories; 8 levels.
    assert summary["solved"] == len(days) == len(dict(days)) == 22 + 10 + 1 + 12 + 8
    assert len(summary["exhibits"]) == 14 + 6
    assert "step_minutes=720" in summary["notes"][0]
    assert all((out / name).exists() for name in RESULT_FILES["reproduction"])
    check_the_numbers(out)
    check_the_marks(summary, out)

    page = (out / "report.html").read_text("utf-8")
    assert page.count('<div class="chart"') == 14
    for words in ("5,552.97", "5,537.48", "10.3389/fenrg.2023.1214263", "name=&lt;b&gt;"):
        assert words in page
    assert "Costs by priority proportion: fitted" in page and "off by at most" in page
    assert "Why ours differs" not in page  # the reasons speak of the unchanged example

    monkeypatch.setattr(tasks, "solve", lambda study: dict(days)[study.case])
    result = reproduce(overrides=[word.removeprefix("--set=") for word in REDUCED[:2]], jobs=1)
    assert result.headline in repr(result) and "<td>Table 5</td>" in result._repr_html_()
    lines = [
        line
        for exhibit in EXHIBITS
        if exhibit.name in ("Figure 2", "Table 1")
        for line in chart(result, exhibit).data
    ]
    for vpp, technology in (("VPP 2", "oil"), ("VPP 3", "coal")):
        assert {line.line.color for line in lines if line.name.startswith(vpp)} == {TECHNOLOGIES[technology]}

    unfitted = replace(result, manifest=result.manifest | {"example": "paper", "overrides": []})
    assert set(unfitted.exhibits["basis"]) == {"not fitted"} and not unfitted.exhibits["guided"].any()
    assert "gas and diesel already undercut coal" in reproduction_page(unfitted)

    assert run().exit_code == 2
    again = run("--overwrite")
    assert again.exit_code == 0
    assert all(words in again.stdout for words in ("Table 5", "predicted (guided)", "off by at most"))
    assert (out / "report.html").read_text("utf-8") == page


def check_the_marks(summary, out):
    assert summary["example"] == "paper-fitted"
    verdicts, errors = pd.read_csv(out / "verdicts.csv"), pd.DataFrame(summary["errors"])
    for table in (verdicts, pd.DataFrame(summary["exhibits"])):
        assert set(table["basis"]) == {"fitted", "predicted"}
        fitted = set(table.loc[table["basis"] == "fitted", "exhibit"])
        assert fitted == set(errors["exhibit"]) == {"Table 1", "Table 2", "Figure 6"}
        assert table.loc[table["basis"] == "predicted", "fit_error"].isna().all()

    studies = pd.read_csv(out / "studies.csv").query("study == 'proportion' and not carbon_in_objective")
    worst = (studies["total_cost"] / studies["paper_total_cost"] - 1).abs().max()
    assert verdicts.query("exhibit == 'Table 1'")["fit_error"].max() == pytest.approx(worst, abs=1e-6)


def check_the_numbers(out):
    studies = pd.read_csv(out / "studies.csv", dtype={"level": str})
    assert set(studies["status"]) == {"optimal"}
    unseen = studies["carbon_cost"].where(~studies["carbon_in_objective"], 0)
    assert (studies["total_cost"] - unseen).tolist() == pytest.approx(studies["objective"].tolist(), abs=1e-3)

    outputs = pd.read_csv(out / "outputs.csv", dtype={"level": str})
    daily = (
        12 * outputs.groupby(["study", "reading", "level"])[["vpp2_output", "vpp3_output", "captured"]].sum()
    )
    totals = studies.set_index(["study", "reading", "level"]).join(daily.add_suffix("_by_step"), how="inner")
    for name in daily:
        assert totals[name].tolist() == pytest.approx(totals[f"{name}_by_step"].tolist(), abs=1e-5)
    shares = pd.read_csv(out / "typical_days.csv").groupby("hour")["probability"].sum()
    assert shares.to_dict() == pytest.approx({0: 1, 12: 1})

    verdicts = pd.read_csv(out / "verdicts.csv").set_index(["exhibit", "reading", "claim"])
    # A tighter rule cannot lower an optimum, and at equal confidence the 1-norm cannot bind.
    assert not verdicts.loc[("Table 1", "as written", "Total cost from proportion 0 to 1"), "holds"]
    equal = verdicts.loc[("Table 5", "as written", "Total cost from the ∞-norm to both, β₁ = 0.99")]
    assert equal[["paper", "ours", "verdict"]].tolist() == ["falls", "flat", "not the same"]


@pytest.mark.parametrize(
    ("setting", "message"), [("vpp.coal=none", "need the VPPs"), ("carbon.prise=1", "did you mean price")]
)
def test_bad_settings_are_refused_before_solving(setting, message, monkeypatch):
    monkeypatch.setattr(running, "solve_all", None)
    with pytest.raises(InputError, match=message):
        reproduce(overrides=[setting])


@pytest.mark.parametrize(("words", "case"), [((), "paper-fitted"), (("--example=paper",), "paper")])
def test_the_flag_picks_the_example(words, case, tmp_path, monkeypatch):
    def name_the_case(study):
        raise ValueError(f"<{study.path.stem}>")

    monkeypatch.chdir(tmp_path)
    (tmp_path / case).write_text("a file of that name is not the example")
    monkeypatch.setattr(tasks, "solve", name_the_case)
    assert f"<{case}>" in run(*words).stderr


def test_another_example_is_refused(tmp_path):
    done = run("--example=month", f"--out={tmp_path / 'out'}")
    assert done.exit_code == 2 and "paper-fitted or paper, not 'month'" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_failed_day_is_named_and_old_results_stay(tmp_path, monkeypatch):
    (tmp_path / "verdicts.csv").write_text("old")
    monkeypatch.setattr(tasks, "solve", lambda study: 1 / 0)
    done = run(f"--out={tmp_path}", "--overwrite")
    assert done.exit_code == 1
    assert "the day with uncertainty.method=dro failed: ZeroDivisionError" in done.stderr
    assert (tmp_path / "verdicts.csv").read_text() == "old"
