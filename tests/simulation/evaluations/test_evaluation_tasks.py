"""An evaluation's files do not depend on who did its tasks, in which order, or with which breaks."""

import json
import pickle

import pytest

from simulation import InputError, Shift, evaluate, load_evaluation, load_study
from simulation.evaluations.tasks import batches
from simulation.workers.local import LocalWorkers
from tests.support import owner, stored_files, unit, write_case


@pytest.fixture
def run(tmp_path):
    case = write_case(tmp_path, [owner(unit(no_load_cost=5.0))], [1] * 3, step_minutes=1440, wind=[1] * 3)

    def run(folder, **changes):
        usual = {"methods": "margin", "samples": 2, "days": 2, "variants": {"x": {"solver.gap": 0.01}}}
        return evaluate(case, out=folder and tmp_path / folder, **usual | changes)

    return run


def stop_at(settlements):
    def progress(done, total):
        if done == settlements:
            raise KeyboardInterrupt

    return progress


def test_workers_and_their_order_change_no_byte(run, tmp_path, monkeypatch):
    def backwards(self, work, tasks, inline):
        for position, task in reversed(list(enumerate(tasks))):
            yield position, json.loads(json.dumps(work(pickle.loads(pickle.dumps(task)))))

    split, here, there = {"methods": "perfect", "samples": 11, "days": 1, "variants": None}, [], []
    whole = run("here", **split, progress=lambda done, total: here.append(done))
    monkeypatch.setattr(LocalWorkers, "run", backwards)
    run("there", **split, jobs=2, progress=lambda done, total: there.append(done))
    assert stored_files(tmp_path / "here") == stored_files(tmp_path / "there")
    assert (here, there) == (list(range(23)), [0, 6, 11, 22])
    # Across the batches too, each row meets the same wind: what one sheds, the other burns or sheds.
    costs = whole.outcomes.pivot(index="sample", columns="method", values="total_cost")
    shed = costs["deterministic"]
    assert costs["perfect"].tolist() == pytest.approx(shed.clip(upper=120 + shed / 100).tolist(), abs=1e-6)


@pytest.mark.parametrize("overrides", [{}, {"settlement.mode": "rolling"}, {"settlement.replan_hours": 4}])
def test_batches_hold_each_sample_once(overrides):
    case = load_study("paper", overrides).case
    for samples in (1, 9, 199, 2001, 99_999):
        assert [sample for batch in batches(case, samples) for sample in batch] == list(range(samples))
    assert len(batches(case, 2001)) > 1


def test_an_interrupted_evaluation_opens_and_goes_on(run, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run("broken", progress=stop_at(3))
    with pytest.raises(InputError, match="finished no day yet"):
        load_evaluation(tmp_path / "broken")
    with pytest.raises(KeyboardInterrupt):
        run("broken", progress=stop_at(9))
    with (tmp_path / "broken/finished.jsonl").open("a") as journal:
        journal.write('{"run": "2021-01-02')  # as a kill leaves it
    partly = load_evaluation(tmp_path / "broken")
    assert len(partly.outcomes) == 6 and any("holds 1 of 2 days" in note for note in partly.notes)
    resumed = run("broken")
    assert (resumed.solved, resumed.reused) == (4, 8)
    run("whole")
    assert stored_files(tmp_path / "broken") == stored_files(tmp_path / "whole")


def test_more_days_and_rows_solve_only_what_is_new(run, tmp_path):
    run("grown", days=1, variants=None)
    assert run("grown").reused == 4
    run("whole")
    assert stored_files(tmp_path / "grown") == stored_files(tmp_path / "whole")
    assert (run("whole").solved, run("whole", overwrite=True).reused) == (0, 0)


def test_another_evaluation_is_refused_and_nothing_is_lost(run, tmp_path):
    evaluation = run("out")
    before = stored_files(tmp_path / "out")
    for changes, message in (
        ({"overrides": {"balance.penalty": 9}}, "balance.penalty was 1000.0 and is now 9"),
        ({"seed": 1}, "seed was 0"),
        ({"samples": 3}, "samples was 2"),
        ({"samples": None, "backtest": True}, "mode was 'samples'"),
        ({"shift": Shift(spread=2)}, "shift.spread was"),
        ({"start": "2021-01-02"}, "start was"),
        ({"days": 3, "every": 2}, "every was"),
        ({"days": 1}, "days was 2"),
        ({"methods": "dro"}, "'margin' is no longer evaluated"),
        ({"variants": {"x": {"solver.gap": 0.02}}}, "'x' has changed: it was solver.gap=0.01"),
        ({"jobs": 0, "overwrite": True}, "jobs is 0"),
    ):
        with pytest.raises(InputError, match=message):
            run("out", **changes)
    assert stored_files(tmp_path / "out") == before

    (tmp_path / "saved").mkdir()
    evaluation.save(tmp_path / "saved")
    with pytest.raises(InputError, match="already holds results"):
        run("saved")
