"""What surrounds the MILP: settling samples, starting up, reading files and sharing out a sweep."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import reading, sweep_jobs
from benchmarks.timing import Row, alternate, faster, require_agreement, seconds, timed
from optimizer.dispatch import Dispatcher
from scenarios.weather.days import Weather
from simulation import Shift, dispatch, load_study


def settlements(cases: Path, repeats: int) -> Iterator[Row]:
    study = load_study("paper")
    plan, winds = dispatch(study).plan, Weather(study).fresh_days(study.series.start, 1000, Shift())

    def warm() -> list[float]:
        dispatcher = Dispatcher(plan.day, plan.schedule)
        return [dispatcher.settle(wind).total_cost for wind in winds.days()]

    def afresh() -> list[float]:
        return [Dispatcher(plan.day, plan.schedule).settle(wind).total_cost for wind in winds.days()]

    (ours, costs), (theirs, others) = alternate(repeats, timed(warm), timed(afresh))
    for cost, other in zip(costs, others, strict=True):
        require_agreement(cost, other, 1e-6)
    yield faster("1,000 settlements of one plan", ours, theirs, "each built afresh", 10)


def start_up(cases: Path, repeats: int) -> Iterator[Row]:
    commands = (["-m", "simulation", "--help"], ["-c", "import mesa, sklearn.cluster"])
    (ours, _), (theirs, _) = alternate(
        repeats + 2,
        *(
            timed(lambda c=c: subprocess.run([sys.executable, *c], check=True, capture_output=True))
            for c in commands
        ),
    )
    yield faster("`vppc --help`", ours, theirs, "`import mesa, sklearn.cluster`", 2)


def files(cases: Path, repeats: int) -> Iterator[Row]:
    found = reading.measure(repeats=repeats + 2)
    work, tenth = f"reading {10 * found['rows']:,} rows", f"a tenth: {seconds(found['seconds'])}"
    yield Row(
        work,
        seconds(found["seconds_ten_times"]),
        tenth,
        f"{found['ratio']:.1f}× as long",
        "12×",
        found["ratio"] <= 12,
    )


def jobs(cases: Path, repeats: int) -> Iterator[Row]:
    found = sweep_jobs.measure(repeats)
    yield faster("a sweep on two jobs", found["two_jobs_seconds"], found["one_job_seconds"], "one job", 1.7)
