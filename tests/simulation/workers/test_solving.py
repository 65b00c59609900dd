import pickle

import pytest

from simulation import InputError
from simulation.storage.folders import taken
from simulation.storage.journal import Journal
from simulation.workers import Failure, solve_missing


def halve(number, tick=lambda: None):
    if number % 2:
        raise InputError(f"{number} is odd")
    tick()
    tick()
    return {"half": number // 2}


def test_only_missing_tasks_are_solved_and_progress_counts_their_parts(tmp_path):
    def solve(tasks):
        told = []
        with taken(tmp_path, "sweep", overwrite=False, go_on=True) as folder:
            journal = Journal(folder, {})
            found = solve_missing(
                halve, tasks, journal, jobs=1, parts=2, progress=lambda *at: told.append(at)
            )
        return list(found.items()), told

    with pytest.raises(InputError, match="3 is odd"):
        solve({"b": 4, "c": 3})
    outcomes, told = solve({"a": 2, "b": 7})  # b would fail if it were solved again
    assert outcomes == [("a", {"half": 1}), ("b", {"half": 2})]
    assert told == [(2, 4), (3, 4), (4, 4)]


def test_bad_input_is_still_bad_input_when_a_worker_sends_it_back():
    bad, other = (pickle.loads(pickle.dumps(Failure.of(e))) for e in (InputError("no"), OSError(lambda: 0)))
    assert isinstance(bad.error, InputError)
    assert str(bad.error) == "no"
    assert other.error is None
    assert other.message.startswith("OSError: ")
