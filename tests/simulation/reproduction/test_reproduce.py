"""The whole route on twelve-hour steps. Only what must hold for any case is asserted."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from scenarios.errors import InputError
from simulation.charts.colours import TECHNOLOGIES
from simulation.cli import app
from simulation.reproduction import reproduce, running, tasks
from simulation.reproduction.charts import chart
from simulation.reproduction.exhibits import EXHIBITS
from simulation.storage.folders import RESULT_FILES

REDUCED = ["--set=step_minutes=720", "--set=name=<b>", "--jobs=1"]


def run(*words):
    return CliRunner().invoke(app, ["reproduce", *REDUCED, *words])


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

    page = (out / "report.html").read_text("utf-8")
    assert page.count('<div class="chart"') == 14
    for words in ("5,552.97", "5,537.48", "10.3389/fenrg.2023.1214263", "name=&lt;b&gt;"):
        assert words in page

    monkeypatch.setattr(tasks, "solve", lambda study: dict(days)[study.case])
    result = reproduce(overrides=[word.removeprefix("--set=") for word in REDUCED[:2]], jobs=1)
    assert result.headline in repr(result) and "<td>Table 5</td>" in result._repr_html_()
    lines = [
        line
        for exhibit in EXHIBITS
        if exhibit.name in ("Figure 2", "Table 1")
        for line in chart(result, exhibit).data
    ]
    for vpp, technology in (("VPP 2", "diesel"), ("VPP 3", "coal")):
        assert {line.line.color for line in lines if line.name.startswith(vpp)} == {TECHNOLOGIES[technology]}

    assert run().exit_code == 2
    again = run("--overwrite")
    assert again.exit_code == 0
    assert "Table 5" in again.stdout
    assert (out / "report.html").read_text("utf-8") == page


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


def test_a_failed_day_is_named_and_old_results_stay(tmp_path, monkeypatch):
    (tmp_path / "verdicts.csv").write_text("old")
    monkeypatch.setattr(tasks, "solve", lambda study: 1 / 0)
    done = run(f"--out={tmp_path}", "--overwrite")
    assert done.exit_code == 1
    assert "the day with uncertainty.method=dro failed: ZeroDivisionError" in done.stderr
    assert (tmp_path / "verdicts.csv").read_text() == "old"
