"""Workers on a Dask cluster."""

import logging
import pickle
import queue
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from typing import Any

from scenarios.errors import InputError
from simulation.workers.tasks import Failure, Work, attempt_packed

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 30.0  # how long a cluster may be without any worker


class DaskWorkers:
    """Each task carries its own input: Dask can redo a dead worker's tasks, but not its scattered data."""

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

    def run(self, work: Work, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        waiting, running = enumerate(tasks), dict[Any, int]()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        if tasks:
            self._check_installations()
        while tasks:
            # Few at a time: Dask holds a worker's death against every task that was queued on it.
            for position, task in islice(waiting, max(0, 2 * self._threads() - len(running))):
                future = self.client.submit(attempt_packed, pickle.dumps((work, task)), pure=False)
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
