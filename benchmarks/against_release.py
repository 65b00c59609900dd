"""Small cases against an earlier commit, so that tuning for fleets does not slow them unseen."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.peers import OURS, ROOT, Answer, started
from benchmarks.timing import Bench, Row, alternate, faster, require_overlap

COMMIT = "9f989e1"
DAYS = {
    "paper": [None],
    "policy": [None],
    "plain": ["2020-01-01", "2020-04-10", "2020-07-19", "2020-09-27"],
    "rts": ["2020-02-15", "2020-05-30", "2020-08-18", "2020-11-26"],
}


def measure(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _export(Path(folder))
        with started(OURS) as now, started(OURS, Path(folder)) as before:
            for name, days in DAYS.items():
                case = bench.cases / f"{name}.toml"
                rivals = (partial(_per_day, ask, case, days) for ask in (now, before))
                (ours, answers), (theirs, others) = alternate(bench.repeats, *rivals)
                for answer, other in zip(answers, others, strict=True):
                    require_overlap(case.name, answer.range, other.range)
                yield faster(f"{case.name}, per `dispatch`", ours, theirs, f"commit {COMMIT}", 1)


def _per_day(ask: Callable[..., Answer], case: Path, days: list[str | None]) -> tuple[float, list[Answer]]:
    answers = [ask(case=case, start=day) for day in days]
    if not all(answer.proven for answer in answers):
        raise SystemExit(f"a day of {case.name} was not proven optimal")
    return sum(answer.seconds for answer in answers) / len(days), answers


def _export(folder: Path) -> None:
    """That commit's product, with today's way to ask it."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    for name in ("own_peer.py", "serving.py"):
        shutil.copy(ROOT / "benchmarks" / name, folder / "benchmarks")
