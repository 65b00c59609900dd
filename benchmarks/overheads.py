"""What surrounds the MILP: settling samples, starting up, reading files and sharing out work."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks import reading, sweep_jobs
from benchmarks.timing import Bench, Row, alternate, faster, require_agreement, seconds, timed
from optimizer.dispatch import Dispatcher
from scenarios.weather.days import Weather
from simulation import Shift, dispatch, load_study


def settlements(bench: Bench) -> Iterator[Row]:
    study = load_study("paper")
    plan, winds = dispatch(study).plan, Weather(study).fresh_days(study.series.start, 1000, Shift())

    def warm() -> list[float]:
        dispatcher = Dispatcher(plan.day, plan.schedule)
        return [dispatcher.settle(wind).total_cost for wind in winds.days()]

    def afresh() -> list[float]:
        return [Dispatcher(plan.day, plan.schedule).settle(wind).total_cost for wind in winds.days()]

    (ours, costs), (theirs, others) = alternate(1, timed(warm), timed(afresh))
    for cost, other in zip(costs, others, strict=True):
        require_agreement(cost, other, 1e-6)
    yield faster("1,000 settlements of one plan", ours, theirs, "each built afresh")


def start_up(bench: Bench) -> Iterator[Row]:
    commands = (["-m", "simulation", "--help"], ["-c", "import mesa, sklearn.cluster"])
    (ours, _), (theirs, _) = alternate(
        bench.repeats + 2,
        *(
            timed(lambda c=c: subprocess.run([sys.executable, *c], check=True, capture_output=True))
            for c in commands
        ),
    )
    yield faster("`vppc --help`", ours, theirs, "`import mesa, sklearn.cluster`", 2)


def files(bench: Bench) -> Iterator[Row]:
    found = reading.measure(repeats=bench.repeats + 2)
    work, tenth = f"reading {10 * found['rows']:,} rows", f"a tenth: {seconds(found['seconds'])}"
    yield Row(
        work,
        seconds(found["seconds_ten_times"]),
        tenth,
        f"{found['ratio']:.1f}× as long",
        "12×",
        found["ratio"] <= 12,
    )


def jobs(bench: Bench) -> Iterator[Row]:
    for work, arguments in sweep_jobs.COMMANDS.items():
        found = sweep_jobs.measure(arguments, 1)
        yield faster(
            f"{work} on two jobs", found["two_jobs_seconds"], found["one_job_seconds"], "one job", 1.7
        )
