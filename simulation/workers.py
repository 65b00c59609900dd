"""Do independent tasks in this process, in local worker processes, or on a Dask cluster."""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from itertools import islice
from typing import Any, Protocol

from scenarios.errors import InputError

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 30.0  # how long a cluster may be without any worker
Work = Callable[[Any], Any]  # a function that a worker can import


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that has none."""

    message: str


class Workers(Protocol):
    def run(self, work: Work, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each task's position, with its result or Failure, in the order in which they finish."""

    def close(self) -> None: ...


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` local processes, by default one per usable core, or a cluster. Leaving stops all work."""
    check_choice(jobs, scheduler)
    with closing(_Local(jobs or usable_cores()) if scheduler is None else _Cluster(scheduler)) as chosen:
        yield chosen


def check_choice(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; it must be 1 or more")
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs counts local processes, so it cannot go with --scheduler; leave one out")
    if scheduler is not None and not scheduler.strip():
        raise InputError("scheduler is empty; give its address, as in tcp://127.0.0.1:8786")


def usable_cores() -> int:
    from joblib import cpu_count  # unlike os.cpu_count, it heeds affinity and a container's quota

    return int(cpu_count())


def _attempt(work: Work, task: Any) -> Any:
    try:
        return work(task)
    except Exception as error:
        return Failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def _attempt_packed(packed: bytes) -> Any:
    return _attempt(*pickle.loads(packed))


class _Local:
    """Fresh interpreters, each fed through a pipe by a thread of ours.

    A multiprocessing pool would rerun a script that has no `__main__` guard, and one dead worker would
    break it for all tasks.
    """

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._running = ExitStack()
        self._starting = threading.Lock()
        self._closed = False

    def run(self, work: Work, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        jobs = min(self.jobs, len(tasks))
        if jobs <= 1:
            yield from enumerate(map(partial(_attempt, work), tasks))
            return
        waiting: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        finished: queue.SimpleQueue[tuple[int, Any] | Exception] = queue.SimpleQueue()
        for numbered in enumerate(tasks):
            waiting.put(numbered)

        def feed() -> None:
            try:
                process = self._start()
                while True:
                    position, task = waiting.get_nowait()
                    process, result = self._do(process, pickle.dumps((work, task)))
                    finished.put((position, result))
            except queue.Empty:
                pass
            except Exception as error:
                finished.put(error)

        for _ in range(jobs):
            threading.Thread(target=feed, daemon=True).start()
        for _ in tasks:
            yield _next_result(finished)

    def _do(self, process: subprocess.Popen[bytes], packed: bytes) -> tuple[subprocess.Popen[bytes], Any]:
        """A task gets a second worker, since the first may have died of another cause."""
        for _ in range(2):
            assert process.stdin is not None and process.stdout is not None
            try:
                pickle.dump(packed, process.stdin)
                process.stdin.flush()
                return process, pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _stop(process)
                status, process = process.returncode, self._start()
        return process, Failure(f"its worker process died twice (status {status}); memory may have run out")

    def _start(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise RuntimeError("the workers were stopped")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", "from simulation.workers import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                start_new_session=True,  # Ctrl-C is for us to handle
            )
            self._running.callback(_stop, process)
            return process

    def close(self) -> None:
        with self._starting:
            self._closed = True
            self._running.close()


def _next_result(finished: queue.SimpleQueue[tuple[int, Any] | Exception]) -> tuple[int, Any]:
    while True:
        with suppress(queue.Empty):
            result = finished.get(timeout=0.2)  # an endless wait can miss Ctrl-C
            if isinstance(result, Exception):
                raise result
            return result


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        assert pipe is not None
        with suppress(OSError):
            pipe.close()


def serve() -> None:
    """The life of a local worker: tasks come on standard input, and results go where standard output was."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS sometimes prints from C
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        # The pipe closes however the parent ends, and so a worker stops even in mid-solve.
        try:
            with os.fdopen(os.dup(0), "rb") as pipe:
                while True:
                    tasks.put(pickle.load(pipe))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            results.write(pickle.dumps(_attempt_packed(tasks.get())))
            results.flush()


class _Cluster:
    """Each task carries its own input: Dask can redo a dead worker's tasks, but not its scattered data."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install it with: pip install 'vpp-cluster[cluster]'"
            ) from None
        self.address = address
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"scheduler is {address!r}, which is no address ({error}); write it as tcp://127.0.0.1:8786"
            ) from None
        except OSError:
            raise ConnectionError(
                f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} s. "
                "Start one with `dask scheduler`, or correct --scheduler."
            ) from None

    def run(self, work: Work, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        waiting, running = enumerate(tasks), dict[Any, int]()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        if tasks:
            self._check_installations()
        while tasks:
            # Few at a time: Dask holds a worker's death against every task that was queued on it.
            for position, task in islice(waiting, max(0, 2 * self._threads() - len(running))):
                future = self.client.submit(_attempt_packed, pickle.dumps((work, task)), pure=False)
                running[future] = position
                future.add_done_callback(finished.put)
            if not running:
                return
            with suppress(queue.Empty):
                future = finished.get(timeout=1)
                yield running.pop(future), self._result(future)

    def _threads(self) -> int:
        """How many tasks the cluster does at once. It waits a while for the first worker."""
        deadline = time.monotonic() + IDLE_SECONDS
        while time.monotonic() < deadline:
            if self.client.status != "running":
                raise self._lost()
            try:
                if threads := sum(self.client.nthreads().values()):
                    return int(threads)
            except (OSError, RuntimeError):
                raise self._lost() from None
            time.sleep(0.2)
        raise ConnectionError(
            f"the Dask scheduler at {self.address} has had no worker for {IDLE_SECONDS:g} s. "
            f"Start some with `dask worker {self.address}`."
        )

    def _check_installations(self) -> None:
        self._threads()
        ours = version("vpp-cluster")
        for worker, theirs in self.client.run(version, "vpp-cluster", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):  # one that has just died does no harm
                found = theirs if isinstance(theirs, str) else "none"
                raise RuntimeError(f"the Dask worker {worker} needs vpp-cluster {ours}, and has {found}.")

    def _result(self, future: Any) -> Any:
        if future.status == "cancelled":
            raise self._lost()
        try:
            return future.result()
        except Exception as error:  # above all KilledWorker, for a task that took several workers with it
            return Failure(f"{type(error).__name__}: {error}")

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"the connection to the Dask scheduler at {self.address} was lost.")

    def close(self) -> None:
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True  # else it logs a traceback for a scheduler that is gone
        try:
            with suppress(OSError):
                self.client.close(timeout=2)
        finally:
            log.disabled = disabled
