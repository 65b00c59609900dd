"""Worker processes on this machine."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from simulation.workers.tasks import Failure, Work, attempt, attempt_packed


class LocalWorkers:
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
            yield from enumerate(map(partial(attempt, work), tasks))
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
                [sys.executable, "-P", "-c", "from simulation.workers.local import serve; serve()"],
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
            results.write(pickle.dumps(attempt_packed(tasks.get())))
            results.flush()
