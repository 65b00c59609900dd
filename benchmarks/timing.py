"""Time rivals side by side."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Bench:
    """What every part is given."""

    cases: Path
    repeats: int = 3  # of the quick rows; the slow ones run once
    longest: float = math.inf

    @property
    def data(self) -> Path:
        return self.cases.parent / "data"

    def limit(self, seconds: float) -> float:
        return min(seconds, self.longest)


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


def require_overlap(work: str, *ranges: tuple[float, float]) -> None:
    """Ranges that all hold one optimum have a point in common, up to the solvers' tolerances."""
    lower, upper = max(low for low, _ in ranges), min(high for _, high in ranges)
    if not lower <= upper + 1e-6 * abs(upper):
        raise SystemExit(f"{work}: the ranges of the optimum do not overlap: {ranges}")


def peak_megabytes(process: int | str = "self") -> float:
    status = Path(f"/proc/{process}/status").read_text()  # ru_maxrss would count the parent's peak too
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def faster(work: str, ours: float, theirs: float, rival: str, target: float | None = None) -> Row:
    ratio = theirs / ours
    return Row(
        work,
        seconds(ours),
        f"{rival}: {seconds(theirs)}",
        f"{ratio:.{2 if ratio < 2 else 1}f}× as fast",
        f"{target:g}×" if target else "",
        ratio >= target if target else None,
    )
