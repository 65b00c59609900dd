"""How time and memory grow with VPPs, scenarios, steps and days. Each run has a process of its own."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.timing import Bench, Row, alternate, peak_megabytes, seconds, timed
from scenarios.case import Case
from scenarios.study import Study, load_study
from simulation import simulate

_SAMPLED = {"uncertainty.scenario_file": None, "solver.gap": 1e-3}


def grown(limit: float, vpps: int = 4, scenarios: int = 5, steps: int = 24) -> Study:
    """The `paper` cluster with sampled scenarios. More VPPs are copies of it with other costs and sizes."""
    study = load_study(
        "paper",
        _SAMPLED
        | {"solver.time_limit": limit, "uncertainty.scenarios": scenarios, "step_minutes": 1440 // steps},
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
    return taken, (peak_megabytes(), stopped)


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


def size(bench: Bench) -> Iterator[Row]:
    limit = bench.limit(60)
    (small,) = alternate(bench.repeats, _alone(grown(limit)))
    yield _compare("40 VPPs against 4", _alone(grown(limit, vpps=40))(), small, (12, 10))
    yield _compare("50 scenarios against 5", _alone(grown(limit, scenarios=50))(), small, (12, 10))
    yield _compare("96 steps against 24", _alone(grown(limit, steps=96))(), small, (20, 10))


def length(bench: Bench) -> Iterator[Row]:
    """Once each, since a year already averages over its days."""
    study = load_study(bench.cases / "plain.toml")
    yield _compare("365 days of plain.toml against 36", _alone(study, 365)(), _alone(study, 36)(), (11, 1.3))
