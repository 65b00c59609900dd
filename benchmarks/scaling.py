"""How time and memory grow with VPPs, scenarios, steps and days. Each run has a process of its own."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import Row, alternate, seconds, timed
from scenarios.case import Case
from scenarios.study import Study, load_study
from simulation import simulate

_SAMPLED = {"uncertainty.scenario_file": None, "solver.gap": 1e-3, "solver.time_limit": 60}


def grown(vpps: int = 4, scenarios: int = 5, steps: int = 24) -> Study:
    """The `paper` cluster with sampled scenarios. More VPPs are copies of it with other costs and sizes."""
    study = load_study(
        "paper", _SAMPLED | {"uncertainty.scenarios": scenarios, "step_minutes": 1440 // steps}
    )
    raw, copies, random = study.case.model_dump(mode="json"), vpps // 4, np.random.default_rng(0)
    for copy in range(1, copies):
        for vpp in study.case.model_dump(mode="json")["vpp"]:
            for unit in vpp["generator"]:
                unit["marginal_cost"] *= random.uniform(0.9, 1.1)
                unit["max_output"] *= random.uniform(0.9, 1.1)
            raw["vpp"].append(vpp | {"name": f"{vpp['name']} {copy}"})
    raw["wind"]["capacity"] *= copies
    values = {name: days * (1 if name == "pv" else copies) for name, days in study.series.values.items()}
    return replace(study, case=Case.model_validate(raw), series=replace(study.series, values=values))


def _simulate(study: Study, days: int) -> tuple[float, tuple[float, str]]:
    """Seconds, then the process' peak MB and a word on unproven days."""
    simulate("month", 1, overrides={"step_minutes": 480})  # loads the libraries
    with tempfile.TemporaryDirectory() as folder:
        taken, run = timed(lambda: simulate(study, days, out=folder))()
        stopped = (
            "" if set(run.days["status"]) == {"optimal"} else f", stopped at {run.days['gap'].max():.2%}"
        )
    status = Path("/proc/self/status").read_text()  # ru_maxrss would count the parent's peak too
    return taken, (int(status.partition("VmHWM:")[2].split()[0]) / 1024, stopped)


def _alone(study: Study, days: int = 1) -> Callable[[], tuple[float, Any]]:
    def run() -> tuple[float, Any]:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            return process.submit(_simulate, study, days).result()

    return run


def _compare(work: str, large: tuple[float, Any], small: tuple[float, Any], most: tuple[float, float]) -> Row:
    (time, (memory, stopped)), (small_time, (small_memory, _)) = large, small
    longer, larger = time / small_time, memory / small_memory
    return Row(
        work,
        f"{seconds(time)}{stopped}; {memory:.0f} MB",
        f"{seconds(small_time)}; {small_memory:.0f} MB",
        f"{'over ' * bool(stopped)}{longer:.1f}× the time, {larger:.2f}× the memory",
        f"{most[0]}×, {most[1]}×",
        not stopped and longer <= most[0] and larger <= most[1],
    )


def size(cases: Path, repeats: int) -> Iterator[Row]:
    axes = {
        "40 VPPs against 4": {"vpps": 40},
        "50 scenarios against 5": {"scenarios": 50},
        "96 steps against 24": {"steps": 96},
    }
    small, *large = alternate(repeats, _alone(grown()), *(_alone(grown(**axis)) for axis in axes.values()))
    for work, result in zip(axes, large, strict=True):
        yield _compare(work, result, small, (20, 10))


def length(cases: Path, repeats: int) -> Iterator[Row]:
    """Once each, since a year already averages over its days."""
    study = load_study(cases / "rts.toml")
    yield _compare("365 days of rts.toml against 36", _alone(study, 365)(), _alone(study, 36)(), (11, 1.3))
