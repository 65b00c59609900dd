"""Check a grid of points, and solve the runs that are missing."""

import os
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from scenarios.case.overrides import Overrides
from simulation.cases.inputs import Folder, Progress
from simulation.storage.folders import locked, new_manifest
from simulation.storage.identity import input_digests
from simulation.sweeps.axes import Vary, as_settings, read_axes
from simulation.sweeps.points import Grid, is_certain, load_grid
from simulation.sweeps.results import Sweep
from simulation.sweeps.storing import SweepFolder
from simulation.sweeps.tasks import Task, run_key, run_task
from simulation.workers import Failure, check_choice, workers


def sweep(
    case: str | os.PathLike[str],
    vary: Vary,
    days: int | None = None,
    *,
    start: date | str | None = None,
    seed: int | None = None,
    replications: int = 1,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Simulate a case file or example at each combination of the values in `vary`, on the same wind.

    `vary` maps dotted keys to their values, or lists "key=a,b,c" and "key=start:stop:step" strings. A run
    that fails is reported in the result, not raised. With `out`, finished runs are kept and not solved again.
    """
    check_choice(jobs, scheduler)
    grid = load_grid(case, as_settings(overrides), read_axes(vary, replications), start, days, seed)
    manifest = _describe(grid, replications)
    tasks = {
        run_key(point.digest, replication): Task(point.study, grid.start, grid.days, replication)
        for replication in range(replications)
        for point in grid.points
    }
    with ExitStack() as stack:
        folder = None
        if out is not None:
            stack.enter_context(locked(Path(out)))
            folder = SweepFolder(Path(out), manifest, overwrite=overwrite)
        outcomes = {key: folder.kept[key] for key in tasks if key in folder.kept} if folder else {}
        missing, reused = [key for key in tasks if key not in outcomes], len(outcomes)
        failures: dict[str, str] = {}
        report = progress or (lambda done, total: None)

        with workers(jobs, scheduler) as hands:
            if folder:
                folder.begin()  # only now, so that a wrong address destroys nothing
            report(reused, len(tasks))
            for position, result in hands.run(run_task, [tasks[key] for key in missing]):
                if isinstance(result, Failure):
                    failures[missing[position]] = result.message
                else:
                    outcomes[missing[position]] = result
                    if folder:
                        folder.keep(missing[position], result)
                report(len(outcomes) + len(failures), len(tasks))

        manifest["failures"] = dict(sorted(failures.items()))
        swept = Sweep(manifest, outcomes, solved=len(outcomes) - reused, reused=reused)
        if folder:
            folder.finish(swept)
    return swept


def _describe(grid: Grid, replications: int) -> dict[str, Any]:
    """The sweep.json of a sweep that has not begun."""
    last_day = grid.start + timedelta(days=grid.days - 1)
    return new_manifest(
        start=grid.start,
        days=grid.days,
        seed=grid.base.case.seed,
        replications=replications,
        keys=list(grid.points[0].values),
        points=[
            {"values": point.values, "digest": point.digest, "certain": is_certain(point.study, last_day)}
            for point in grid.points
        ],
        failures={},
        case=grid.base.case.model_dump(mode="json"),
        inputs=input_digests(grid.base),
        notes=grid.notes,
        warnings=list(dict.fromkeys(warning for point in grid.points for warning in point.study.warnings)),
    )
