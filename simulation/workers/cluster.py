"""Workers on a Dask cluster."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from scenarios.errors import InputError
from simulation.workers.tasks import Failure, Work, attempt_packed, died_twice, pack

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 30.0  # how long a cluster may be without any worker
SAME_EVERYWHERE = ("vpp-cluster", "ortools")  # another version could give other plans
_PENDING, _DIED = object(), object()


class DaskWorkers:
    """Each task carries its own input, and is tied to one worker.

    Left to itself, Dask would hand a deadly task to worker after worker, and fail the tasks beside it too.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. In the clone of vpp-cluster, run: pip install ".[cluster]"'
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
        self._checked: set[str] = set()
        try:
            self._threads()  # so that a wrong version is found before any result is replaced
        except BaseException:
            self.close()
            raise

    def run(self, work: Work, tasks: Sequence[Any], inline: Work | None = None) -> Iterator[tuple[int, Any]]:
        fresh, again, suspects = deque(range(len(tasks))), deque[int](), set()
        running: dict[Any, tuple[str, int]] = {}
        changed = threading.Event()
        while fresh or again or running:
            changed.clear()
            threads = self._threads() if running else self._await_workers()
            for future, (worker, position) in list(running.items()):
                result = self._result(future, alive=worker in threads)
                if result is _PENDING:
                    continue
                del running[future]
                if result is not _DIED:
                    yield position, result
                elif position in suspects:
                    yield position, died_twice(f"last at {worker}")
                else:
                    suspects.add(position)
                    again.append(position)
            load = Counter(worker for worker, _ in running.values())
            for worker, position in _assign(threads, load, fresh, again):
                packed = pack(work, tasks[position])
                future = self.client.submit(attempt_packed, packed, pure=False, workers=[worker])
                running[future] = worker, position
                future.add_done_callback(lambda _: changed.set())
            if running:
                changed.wait(0.5)

    def _await_workers(self) -> dict[str, int]:
        deadline = time.monotonic() + IDLE_SECONDS
        while time.monotonic() < deadline:
            if threads := self._threads():
                return threads
            time.sleep(0.2)
        raise ConnectionError(
            f"the Dask scheduler at {self.address} has had no worker for {IDLE_SECONDS:g} s. "
            f"Start some with `dask worker {self.address}`."
        )

    def _threads(self) -> dict[str, int]:
        """How many tasks each worker does at once. One that has just joined is checked first."""
        if self.client.status != "running":
            raise self._lost()
        try:
            threads = self.client.nthreads()
            new = [worker for worker in threads if worker not in self._checked]
            found = {
                name: self.client.run(version, name, workers=new, on_error="return")
                for name in (SAME_EVERYWHERE if new else ())
            }
        except (OSError, RuntimeError):
            raise self._lost() from None
        for worker in new:
            versions = {name: answers[worker] for name, answers in found.items()}
            if not any(isinstance(answer, OSError) for answer in versions.values()):  # or it has just died
                _require_our_versions(worker, versions)
                self._checked.add(worker)
        return {worker: count for worker, count in threads.items() if worker in self._checked}

    def _result(self, future: Any, *, alive: bool) -> Any:
        from distributed import KilledWorker

        if future.status == "cancelled":
            raise self._lost()
        if not alive:
            future.cancel()
            return _DIED
        if not future.done():
            return _PENDING
        try:
            return future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:  # its worker may have died with the result in hand
            return _PENDING
        except KilledWorker:
            return _DIED
        except Exception as error:
            return Failure.of(error)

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


def _assign(
    threads: Mapping[str, int], load: Counter[str], fresh: deque[int], again: deque[int]
) -> Iterator[tuple[str, int]]:
    """Take a task for each free thread. One whose worker died goes last, and has a worker to itself."""
    for level in range(max(threads.values(), default=0)):  # every worker gets one before any gets two
        for worker, count in threads.items():
            if fresh and load[worker] <= level < count:
                load[worker] += 1
                yield worker, fresh.popleft()
    for worker in threads:
        if again and not load[worker]:
            yield worker, again.popleft()


def _require_our_versions(worker: str, versions: Mapping[str, Any]) -> None:
    for name, theirs in versions.items():
        if theirs != (ours := version(name)):
            raise RuntimeError(
                f"the Dask worker {worker} needs {name} {ours}, and has "
                f"{theirs if isinstance(theirs, str) else 'none'}. Results could differ between workers, "
                "so install this machine's version there, and restart that worker."
            )
