"""Solvers that answer from processes of their own, each on one core: Egret, PyPSA and the product.

highspy cannot share a process with OR-Tools, so Egret and PyPSA have an environment of their own.
"""

import json
import math
import os
import select
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.timing import peak_megabytes, seconds

ROOT = Path(__file__).resolve().parents[1]
EGRET = (str(ROOT / ".venv-peer/bin/python"), "-m", "benchmarks.egret_peer")
PYPSA = (str(ROOT / ".venv-peer/bin/python"), "-m", "benchmarks.pypsa_peer")
OURS = (sys.executable, "-m", "benchmarks.own_peer")


@dataclass(frozen=True)
class Answer:
    """The optimum lies between `lower_bound` and `objective`. Both are infinite if there is no plan."""

    seconds: float
    megabytes: float  # the process' peak so far
    proven: bool = False
    lower_bound: float = -math.inf
    objective: float = math.inf
    prices: dict[str, list[float]] = field(default_factory=dict)  # by bus, if asked for

    @property
    def time(self) -> str:
        return "over " * (not self.proven) + seconds(self.seconds)

    @property
    def range(self) -> tuple[float, float]:
        return self.lower_bound, self.objective


@contextmanager
def started(command: Sequence[str], packages: Path = ROOT) -> Iterator[Callable[..., Answer]]:
    """A function that asks the solver. One that passes its `limit` is given up, and cannot be asked again.

    `packages` is the checkout whose product is imported.
    """
    environment = os.environ | {"PYTHONPATH": str(packages), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=packages, env=environment, **pipes) as process:

        def read() -> str:
            if line := process.stdout.readline():
                return line
            raise SystemExit(f"{command[-1]} failed; its message is above")

        def ask(limit: float | None = None, **request: Any) -> Answer:
            print(json.dumps(request, default=str), file=process.stdin, flush=True)
            in_time = select.select([process.stdout], [], [], limit)[0]
            answer = json.loads(read()) if in_time else {"seconds": limit}
            return Answer(megabytes=peak_megabytes(process.pid), **answer)

        try:
            os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
            read()
            yield ask
        finally:
            process.kill()


def ask_once(command: Sequence[str], limit: float, **request: Any) -> Answer:
    """In a fresh process, so that its peak memory is this request's."""
    with started(command) as ask:
        return ask(limit, **request)
