"""The product against PyPSA, which answers from a process of its own."""

import json
import subprocess
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.bridge import for_product, from_study
from benchmarks.timing import Row, alternate, faster, require_agreement, timed
from optimizer import solver
from optimizer.planning import plan_day
from simulation import load_study, simulate

PEER = (".venv-peer/bin/python", "benchmarks/pypsa_peer.py")
DAYS = ("01-01", "02-15", "04-10", "05-30", "07-19", "08-18", "09-27", "11-26")


def measure(cases: Path, repeats: int) -> Iterator[Row]:
    plain, rts = load_study(cases / "plain.toml"), load_study(cases / "rts.toml")
    days = [from_study(plain, (date.fromisoformat(f"2020-{day}") - plain.series.start).days) for day in DAYS]
    raw, gap = tomllib.loads(plain.path.read_text(encoding="utf-8")), plain.case.solver.gap
    with subprocess.Popen(PEER, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:

        def ask(chosen: list[Any]) -> tuple[float, list[float]]:
            answers = []
            for day in chosen:
                series = {"load": day.load.tolist(), "pv": day.pv.tolist(), "wind": day.wind[0].tolist()}
                print(json.dumps({"case": raw, "gap": gap, **series}), file=peer.stdin, flush=True)
                answers.append(json.loads(peer.stdout.readline()))
            return sum(answer["seconds"] for answer in answers), [answer["objective"] for answer in answers]

        def robust_month() -> float:
            with _solver_clock() as clock:
                total, run = timed(lambda: simulate(rts, 30, start="2020-05-01"))()
            if set(run.days["status"]) != {"optimal"}:
                raise SystemExit("a robust day was not proven optimal")
            return 1 - sum(clock) / total

        ask(days[:1])  # both start warm
        simulate(rts, 1)
        (ours, optima), (theirs, peer_optima), (robust, python_share) = alternate(
            repeats,
            timed(lambda: [plan_day(*for_product(day)).objective for day in days]),
            lambda: ask(days),
            timed(robust_month),
        )
    for optimum, peer_optimum in zip(optima, peer_optima, strict=True):
        require_agreement(optimum, peer_optimum, gap)
    yield faster("plain.toml, per day", ours / len(days), theirs / len(days), "PyPSA", 10)
    yield faster(
        "rts.toml, 30 whole `dro` days, per day", robust / 30, theirs / len(days), "PyPSA on plain.toml", 1
    )
    yield Row("Python's share of those days", f"{python_share:.0%}", "", "", "under 25%", python_share < 0.25)


@contextmanager
def _solver_clock() -> Iterator[list[float]]:
    """Collects the seconds spent inside MathOpt."""
    spent: list[float] = []
    real = solver.mathopt

    class Clocked:
        def __init__(self, inner: Any) -> None:
            self.inner = inner

        def __getattr__(self, name: str) -> Any:
            def call(*arguments: Any) -> Any:
                started = time.perf_counter()
                result = getattr(self.inner, name)(*arguments)
                spent.append(time.perf_counter() - started)
                return Clocked(result) if name == "new" else result

            return call

    with mock.patch.object(solver, "mathopt", Clocked(real)):
        yield spent
