"""The work is `eval` or `exec`, so that a task can do anything and a worker starts at once."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest

from scenarios.errors import InputError
from simulation.workers import Failure, workers
from simulation.workers import cluster as module

psutil = pytest.importorskip("psutil")
PID = "__import__('os').getpid()"


def results(work, tasks, jobs):
    with workers(jobs) as hands:
        found = dict(hands.run(work, tasks))
    return [found[position] for position in range(len(tasks))]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", [1, 3])
def test_an_error_fails_its_task_alone(jobs):
    assert results(eval, ["1+1", "1/0", "3*3"], jobs) == [
        2,
        Failure("ZeroDivisionError: division by zero"),
        9,
    ]


def test_one_job_or_one_task_runs_in_this_process():
    assert results(eval, [PID, PID], 1) + results(eval, [PID], 8) == [os.getpid()] * 3
    assert results(eval, [], 8) == []


def test_workers_end_with_the_block():
    pids = set(results(eval, [PID] * 6, 2))
    assert os.getpid() not in pids
    assert len(pids) <= 2
    assert all(map(gone, pids))


def test_a_task_that_kills_its_workers_loses_no_other():
    found = results(eval, ["1", "__import__('os')._exit(7)", "3", "4"], 2)
    assert [found[0], *found[2:]] == [1, 3, 4]
    assert "died twice (status 7)" in found[1].message


def test_a_task_survives_one_death(tmp_path):
    mark = str(tmp_path / "died")
    task = f"import os\nif not os.path.exists({mark!r}): os.mkdir({mark!r}); os._exit(1)"
    assert results(exec, [task, "pass"], 2) == [None, None]


def test_workers_write_nothing_to_standard_output(capfd):
    assert results(eval, ["print('a', flush=True)", "__import__('os').write(1, b'from C')"], 2) == [None, 6]
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_busy_workers_do_not_outlive_an_unguarded_script(tmp_path, ending):
    task = f"import os, time; os.mkdir(f'{tmp_path}/{{os.getpid()}}.pid'); time.sleep(600)"
    script = tmp_path / "script.py"
    script.write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"from simulation.workers import workers\nwith workers(2) as w: list(w.run(exec, [{task!r}] * 4))"
    )
    parent = subprocess.Popen([sys.executable, script], stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        parent.send_signal(ending)
        parent.wait(120)
        wait_for(lambda: all(gone(int(path.stem)) for path in tmp_path.glob("*.pid")))
    finally:
        parent.kill()


@pytest.mark.parametrize(
    ("jobs", "scheduler", "message"),
    [(0, None, "1 or more"), (2, "tcp://127.0.0.1:1", "cannot go with"), (None, " ", "is empty")],
)
def test_bad_choices(jobs, scheduler, message):
    with pytest.raises(InputError, match=message), workers(jobs, scheduler):
        pass


@pytest.fixture
def deaf_address():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{ours.getsockname()[1]}"


def test_without_dask_the_extra_is_named(monkeypatch, deaf_address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"), workers(scheduler=deaf_address):
        pass


def test_a_scheduler_that_does_not_answer(monkeypatch, deaf_address):
    pytest.importorskip("distributed")
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.2)
    with pytest.raises(ConnectionError, match="no Dask scheduler answered"), workers(scheduler=deaf_address):
        pass
    with pytest.raises(InputError, match="no address"), workers(scheduler=f"x{deaf_address}"):
        pass
