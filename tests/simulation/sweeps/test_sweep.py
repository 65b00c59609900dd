"""A steady 10 MW, for which coal costs 20 + price and gas 40 + price / 2 per MWh: gas wins above $40/t."""

import json
import math
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from typer.testing import CliRunner

from scenarios.errors import InputError
from simulation import simulate
from simulation.cli import app
from simulation.storage.folders import RESULT_FILES, locked
from simulation.sweeps import load_sweep, running, sweep
from simulation.workers import cluster as dask_workers

CASE = """
series = "series.csv"
step_minutes = 240
market.tariff = 100.0
uncertainty.method = "deterministic"

[[vpp]]
name = "coal"
generator = [{ name = "unit", min_output = 0, max_output = 10, marginal_cost = 20, intensity = 1.0 }]

[[vpp]]
name = "=1+1"
generator = [{ name = "unit", min_output = 0, max_output = 10, marginal_cost = 40, intensity = 0.5 }]
"""
WINDY = {"wind.capacity": 4, "horizon.source": "sampled"}
# Coal must stay on, but can never emit what a capture plant at 50 MW would take.
STUCK = [
    f"vpp.coal.generator.unit.{setting}"
    for setting in (
        *("min_output=1", "initial_output=1", "initial_hours=0", "min_up=48", "ramp=0.01"),
        "capture={max_power=5,tonnes_per_mwh=1,operating_cost=0,storage_cost=0}",
    )
]
MIN_POWER = "vpp.coal.generator.unit.capture.min_power"
VPPC = [sys.executable, "-m", "simulation"]


def write_series(folder, load=10, **columns):
    times = pd.date_range("2024-01-01", periods=12, freq="4h")
    pd.DataFrame({"time": times, "load": load, **columns}).to_csv(folder / "series.csv", index=False)


@pytest.fixture
def case(tmp_path):
    write_series(tmp_path)
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def files(folder):
    return {name: (folder / name).read_bytes() for name in RESULT_FILES["sweep"]}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_day_worked_out_by_hand(case):
    swept = sweep(case, {"carbon.price": [0, 20, 60]}, 1, jobs=1)
    points = swept.points
    assert swept.keys == ["carbon.price"]
    assert points["carbon.price"].tolist() == [0, 20, 60]
    assert points["total_cost"].tolist() == pytest.approx([240 * 20, 240 * 40, 240 * 70])
    assert points["emissions"].tolist() == pytest.approx([240, 240, 120])
    assert points["cost_change"].tolist() == pytest.approx([0, 4800, 12000])
    assert points["cost_per_tonne_avoided"].tolist() == pytest.approx([math.nan, math.nan, 100], nan_ok=True)
    assert points["on_front"].tolist() == [True, True, True]  # the first two differ by a transfer
    assert points["total_cost_low"].isna().all()
    last = swept.vpps[swept.vpps["point"] == 2].set_index("vpp")
    assert last["output"].to_dict() == pytest.approx({"coal": 0, "=1+1": 240}, abs=1e-6)
    assert last["profit_change"].to_dict() == pytest.approx({"coal": -240 * 80, "=1+1": 240 * 30})


def test_a_grid_runs_its_first_key_slowest(case):
    rule = ["priority.basis=intensity", "priority.thresholds=[0.6,2.0]"]
    rule.append("vpp.=1+1.generator.unit.min_output=1")
    vary = ["priority.thresholds.0=0.6,1.5", "priority.proportion=0.25:0.5:0.25"]
    swept = sweep(case, vary, 1, overrides=rule, jobs=1)
    assert swept.points[swept.keys].to_numpy().tolist() == [[0.6, 0.25], [0.6, 0.5], [1.5, 0.25], [1.5, 0.5]]
    # Below 1 t/MWh the threshold makes gas the leader, which must then give 2.5 or 5 MW.
    assert swept.points["emissions"].tolist() == pytest.approx([210, 180, 240, 240])
    assert swept.vpps.query("vpp == 'coal'")["hours_tier_2"].tolist() == [24, 24, 0, 0]


def test_points_may_differ_in_their_tables_and_vpps(case):
    swept = sweep(case, ["priority=none,{thresholds=[7]}", "vpp.coal.name=coal,old"], 1, jobs=1)
    assert swept.points["priority"].tolist() == ["none", "none", *['{"thresholds"=[7]}'] * 2]
    assert swept.vpps.groupby("point")["hours_tier_1"].count().tolist() == [0, 0, 2, 2]
    assert swept.vpps.query("vpp == 'old'")["profit_change"].isna().all()


def test_the_case_may_be_incomplete_without_the_varied_key(case):
    swept = sweep(case, ["priority.thresholds=[1],[2]"], 1, overrides={"priority.proportion": 0}, jobs=1)
    assert swept.points["total_cost"].tolist() == pytest.approx([4800, 4800])


def test_points_meet_the_same_wind_and_replications_do_not(case):
    swept = sweep(case, {"carbon.price": [0, 20]}, 1, replications=2, overrides=WINDY, seed=3, jobs=1)
    emitted = swept.runs.pivot(index="replication", columns="point", values="emissions")
    assert emitted[0].tolist() == pytest.approx(emitted[1].tolist())
    assert emitted.loc[1, 0] == simulate(case, 1, overrides=WINDY, seed=3, replication=1).days["emissions"][0]
    half = 12.7062 * abs(emitted.loc[0, 0] - emitted.loc[1, 0]) / 2
    assert half > 1
    assert swept.points.loc[0, "emissions_high"] == pytest.approx(emitted[0].mean() + half, rel=1e-5)
    assert any("random draw" in note for note in swept.notes)
    assert not any("same wind" in note or "identical" in note for note in swept.notes)
    assert (
        "not all points meet the same wind" in sweep(case, ["seed=1,2"], 1, overrides=WINDY, jobs=1).notes[2]
    )


def test_notes_tell_of_measured_wind_and_unwritten_models(case, tmp_path):
    write_series(tmp_path, wind_forecast=2, wind_actual=1)
    settings = {"wind.capacity": 4, "solver.write_model": tmp_path / "day.mps"}
    notes = " ".join(sweep(case, ["carbon.price=0"], 1, replications=2, overrides=settings, jobs=1).notes)
    assert "wind_actual" in notes
    assert "replications are identical" in notes
    assert "write_model is ignored" in notes
    assert not list(tmp_path.glob("*.mps"))


def test_unproven_plans_and_shed_load_stay_visible(case, monkeypatch):
    solve = running.run_task

    def stopped_early(task):
        outcome = solve(task)
        if task.study.case.vpp[0].generator[0].max_output == 10:
            outcome["totals"] |= {"unproven_plans": 1, "largest_gap": 0.02}
        return outcome

    monkeypatch.setattr(running, "run_task", stopped_early)
    small = ["vpp.=1+1.generator.unit.max_output=1"]
    swept = sweep(case, ["vpp.coal.generator.unit.max_output=10,4"], 1, overrides=small, jobs=1)
    assert swept.points["shed"].tolist() == pytest.approx([0, 5 * 24])
    assert swept.notes == [
        "1 plan not proven optimal at point 0; the largest gap is 2.000%.",
        "Load was shed or power dumped, at the penalty, at point 1.",
        "With one replication there are no intervals. Add --replications to see what is chance.",
    ]


def test_every_point_is_checked_before_any_is_solved(case, out):
    with pytest.raises(InputError) as error:
        sweep(case, ["carbon.quota=0,-1", "step_minutes=240,7"], out=out)
    assert "3 of 4 points cannot run" in str(error.value)
    assert "at carbon.quota=-1 step_minutes=240" in str(error.value)
    assert not out.exists()
    with pytest.raises(InputError, match=r"at horizon.source=series:\n.*lacks 2024-01-03"):
        sweep(case, ["horizon.source=auto,series"], 3)
    with pytest.raises(InputError, match="did you mean price"):
        sweep(case, ["carbon.prise=1,2"])


def test_a_failed_point_is_reported_and_tried_again(case, out, monkeypatch):
    def breaking(task):
        raise OSError("no luck")

    with monkeypatch.context() as patch:
        patch.setattr(running, "run_task", breaking)
        failed = sweep(case, ["carbon.price=0,60"], 1, jobs=1, out=out)
    assert failed.points["error"].tolist() == ["OSError: no luck"] * 2
    assert failed.vpps.empty
    assert load_sweep(out).summary()["failed"] == 2
    assert sweep(case, ["carbon.price=0,60"], 1, jobs=1, out=out).points["status"].tolist() == ["ok", "ok"]


def test_a_second_call_does_only_what_is_missing(case, out, tmp_path):
    def run(values, replications, folder=out):
        vary = {"carbon.price": values}
        swept = sweep(case, vary, 1, replications=replications, overrides=WINDY, jobs=1, out=folder)
        return swept.solved, swept.reused

    assert run([0, 60], 1) == (2, 0)
    (out / "report.html").write_text("of these two points")
    assert run([0, 60], 1) == (0, 2)
    assert (out / "report.html").exists()
    assert run([60.0], 1) == (0, 1)
    assert not (out / "report.html").exists()
    assert run([0, 20, 60], 2) == (4, 2)

    lines = (out / "finished.jsonl").read_text().splitlines(keepends=True)
    lines[0] = lines[0].replace('"shed": ', '"shed": 1')
    (out / "finished.jsonl").write_text("".join(lines)[:-40])
    assert load_sweep(out).summary()["failed"] == 2
    assert run([0, 20, 60], 2) == (2, 4)
    run([0, 20, 60], 2, tmp_path / "unbroken")
    assert files(out) == files(tmp_path / "unbroken")


def test_a_different_sweep_is_refused_and_destroys_nothing(case, out, tmp_path):
    call = {"vary": ["carbon.price=0,60"], "days": 1, "jobs": 1, "out": out}
    sweep(case, **call)
    before = files(out)
    for change, message in (
        ({"days": 2}, "days was 1 and is now 2"),
        ({"start": "2024-01-02"}, "start was '2024-01-01'"),
        ({"seed": 5}, "seed was 0 and is now 5"),
        ({"overrides": ["carbon.quota=1"]}, "carbon.quota was 0.0 and is now 1.0"),
        ({"vary": ["carbon.quota=0,1"]}, "carbon.price is no longer varied"),
    ):
        with pytest.raises(InputError, match=message):
            sweep(case, **call | change)
    with locked(out), pytest.raises(InputError, match="another run is writing"):
        sweep(case, **call)
    write_series(tmp_path, load=5)
    with pytest.raises(InputError, match="series load has changed"):
        sweep(case, **call)
    assert files(out) == before
    assert sweep(case, **call, overwrite=True).points["emissions"].tolist() == pytest.approx([120, 60])


def test_other_results_and_damaged_folders_are_refused(case, out):
    simulate(case, 1, out=out)
    with pytest.raises(InputError, match="already holds results"):
        sweep(case, ["carbon.price=0"], 1, out=out)
    with pytest.raises(InputError, match=r"holds no sweep\.json"):
        load_sweep(out)
    (out / "sweep.json").write_text('{"format_version": 1}')
    for attempt in (lambda: load_sweep(out), lambda: sweep(case, ["carbon.price=0"], 1, out=out)):
        with pytest.raises(InputError, match="is damaged"):
            attempt()


def test_text_stays_text_and_comes_back(case, out):
    swept = sweep(case, {"name": ["=2+2", "007", "NA"]}, 1, jobs=1, out=out)
    assert "0,'=2+2,'=1+1," in (out / "point_vpps.csv").read_text()
    loaded = load_sweep(out)
    assert loaded.points["name"].tolist() == ["=2+2", "007", "NA"]
    for table in ("points", "vpps", "runs"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(swept, table))


def test_the_command_prints_results_and_fails_with_a_failed_point(case, out):
    settings = [word for setting in STUCK for word in ("--set", setting)]
    command = ["sweep", str(case), f"--vary={MIN_POWER}=0,5,0.5", "--days=1", f"--out={out}", *settings]
    done = CliRunner().invoke(app, [*command, "--jobs=1", "--json"])
    summary = json.loads(done.stdout)
    assert done.exit_code == 1
    assert [point["status"] for point in summary["points"]] == ["ok", "failed", "ok"]
    assert [summary[count] for count in ("solved", "reused", "failed")] == [2, 0, 1]
    assert summary["points"][1]["values"] == {MIN_POWER: 5}
    assert summary["points"][1]["total_cost"] is None
    assert list(summary["points"][2]["vpps"]) == ["coal", "=1+1"]
    assert f"point 1 ({MIN_POWER}=5)" in done.stderr

    done = CliRunner().invoke(app, command)
    for words in ("0 runs solved, 2 reused", "failed", "who loses", "=1+1"):
        assert words in done.stdout


@pytest.mark.slow
def test_ctrl_c_stops_the_workers_and_going_on_gives_the_same_files(case, out, tmp_path):
    psutil = pytest.importorskip("psutil")
    settings = [f"--set={key}={value}" for key, value in WINDY.items()]
    settings += ["--days=1", "--jobs=2", f"--out={out}"]
    journal = out / "finished.jsonl"
    process = subprocess.Popen(
        [*VPPC, "sweep", case, "--vary=carbon.price=0,60", "--replications=2000", *settings],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    try:
        wait_for(lambda: process.poll() or (journal.exists() and journal.read_bytes().count(b"\n") >= 3))
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert process.returncode == 1
    assert "repeat the command" in message
    assert "Traceback" not in message
    assert len(children) >= 2  # the pool has helpers beside its workers

    def ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(ended, children)))

    call = {"vary": ["carbon.price=0,60"], "days": 1, "replications": 4, "overrides": WINDY, "jobs": 1}
    assert sweep(case, **call, out=out).reused >= 2
    sweep(case, **call, out=tmp_path / "alone")
    resumed, alone = files(out), files(tmp_path / "alone")
    assert set(alone.pop("finished.jsonl").splitlines()) <= set(resumed.pop("finished.jsonl").splitlines())
    assert resumed == alone


@pytest.fixture
def dask(tmp_path):
    """Starts `dask scheduler` or `dask worker` on the loopback address, in a folder without the case."""
    pytest.importorskip("distributed")
    home, started = tmp_path / "elsewhere", []
    home.mkdir()
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]

    def start(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen([sys.executable, "-m", "dask", *words, *local], cwd=home, **quiet))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_files(case, out, tmp_path, dask, monkeypatch):
    from distributed import Client

    note = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port=0", f"--scheduler-file={note}")
    wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("\n}"))
    address = json.loads(note.read_text())["address"]
    call = {"vary": ["carbon.price=0:60:12"], "days": 1, "replications": 2, "overrides": WINDY}
    monkeypatch.setattr(dask_workers, "CONNECT_SECONDS", 20)  # a call that a kill cuts off waits this long
    with monkeypatch.context() as patch, pytest.raises(ConnectionError, match="has had no worker"):
        patch.setattr(dask_workers, "IDLE_SECONDS", 0.1)
        sweep(case, **call, scheduler=address)

    options = ("--nthreads=1", "--no-nanny", f"--local-directory={tmp_path / 'scratch'}")
    victim, _ = (dask("worker", address, *options) for _ in range(2))
    sweep(case, **call, jobs=1, out=tmp_path / "alone")
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=180)

    def sabotage(done, total):
        if done == 0:
            (tmp_path / "series.csv").unlink()  # so the workers cannot be reading it
        if done == 3:
            victim.kill()

    assert sweep(case, **call, scheduler=address, out=out, progress=sabotage).solved == 12
    assert victim.wait(60) == -signal.SIGKILL
    assert files(out) == files(tmp_path / "alone")

    write_series(tmp_path)
    with pytest.raises(ConnectionError, match="was lost"):
        sweep(case, **call, scheduler=address, progress=lambda done, total: done == 1 and scheduler.kill())
