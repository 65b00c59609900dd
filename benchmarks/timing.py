"""Time rivals side by side."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """A line of the table in docs/performance.md."""

    work: str
    ours: str
    theirs: str
    ratio: str
    target: str
    met: bool | None  # None where there is no target

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.work} | {self.ours} | {self.theirs} | {self.ratio} | {self.target} | {verdict} |"


def timed(work: Callable[[], Any]) -> Callable[[], tuple[float, Any]]:
    def run() -> tuple[float, Any]:
        started = time.perf_counter()
        result = work()
        return time.perf_counter() - started, result

    return run


def alternate(repeats: int, *rivals: Callable[[], tuple[float, Any]]) -> list[tuple[float, Any]]:
    """Each rival's median seconds and last result. They take turns, so that drift hits all alike."""
    rounds = [[rival() for rival in rivals] for _ in range(repeats)]
    return [(statistics.median(run[0] for run in runs), runs[-1][1]) for runs in zip(*rounds, strict=True)]


def require_agreement(ours: float, theirs: float, gap: float) -> None:
    if not abs(ours - theirs) <= max(0.1, gap * max(abs(ours), abs(theirs))):
        raise SystemExit(f"the objectives disagree, so no time is reported: {ours} against {theirs}")


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def faster(work: str, ours: float, theirs: float, rival: str, target: float) -> Row:
    ratio = theirs / ours
    return Row(
        work,
        seconds(ours),
        f"{rival}: {seconds(theirs)}",
        f"{ratio:.1f}× as fast",
        f"{target:g}×",
        ratio >= target,
    )
