import json
import pickle

import pandas as pd

from simulation import evaluate
from simulation.evaluations import running
from simulation.evaluations.tasks import run_task


def test_a_day_can_travel_to_a_worker_and_its_outcome_through_a_journal(monkeypatch):
    def evaluated():
        told = []
        settings = {"methods": "robust", "samples": 2, "days": 2, "overrides": {"step_minutes": 720}}
        return evaluate("month", progress=lambda *at: told.append(at), **settings), told

    def far_away(task, tick):
        return json.loads(json.dumps(run_task(pickle.loads(pickle.dumps(task)))))

    here, by_settlement = evaluated()
    monkeypatch.setattr(running, "run_task", far_away)
    there, by_day = evaluated()
    pd.testing.assert_frame_equal(here.outcomes, there.outcomes, check_exact=True)
    assert here.manifest == there.manifest
    assert by_settlement == [(done, 8) for done in range(1, 9)]
    assert by_day == [(4, 8), (8, 8)]
