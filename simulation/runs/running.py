"""Run a cluster day after day, and store what happens."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Any

from agents.strategies import CaptureStrategy
from optimizer.mps import day_as_mps
from scenarios.case.overrides import Overrides
from scenarios.errors import InputError
from scenarios.study import Study
from scenarios.weather.calendar import choose_days
from simulation.cases.inputs import CaseLike, Folder, Progress, as_study
from simulation.model import ClusterModel
from simulation.records import DayRecord
from simulation.runs.results import Run
from simulation.runs.storing import begin, reopen, stored_manifest
from simulation.runs.tables import MANIFEST, MemoryStore, Store, day_texts
from simulation.storage.disk import FileHeldError
from simulation.storage.folders import locked, new_manifest, write_atomically
from simulation.storage.identity import input_digests


def simulate(
    case: CaseLike,
    days: int | None = None,
    *,
    start: date | str | None = None,
    seed: int | None = None,
    replication: int = 0,
    overrides: Overrides | None = None,
    strategies: Mapping[str, CaptureStrategy] | None = None,
    out: Folder | None = None,
    resume: bool = False,
    overwrite: bool = False,
    detail: bool = True,
    progress: Progress | None = None,
) -> Run:
    """Simulate `days` days from `start`; by default, the whole series.

    `strategies` replaces the case's capture strategies, by VPP name. With `out`, each day is stored as it
    finishes and `resume` goes on from the last. Without `out`, `detail=False` omits the tables by step.
    """
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, the folder to go on in, and cannot go with --overwrite")
    stored = stored_manifest(Path(out)) if resume and out is not None else {}
    study = as_study(case, overrides, seed)
    if stored and seed is None and study.case.seed == 0:  # the default yields to the run's own seed
        study = as_study(study, seed=stored["seed"])
    chosen = choose_days(
        study, start or stored.get("start"), stored.get("days_planned") if days is None else days
    )
    model = ClusterModel(study, chosen[0], replication, strategies)
    return run_days(
        model, len(chosen), out, resume=resume, overwrite=overwrite, detail=detail, progress=progress
    )


def run_days(
    model: ClusterModel,
    days: int,
    out: Folder | None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    detail: bool = True,
    progress: Progress | None = None,
) -> Run:
    manifest = describe_run(model, days)
    with ExitStack() as stack:
        store: Store = MemoryStore(manifest)
        if out is not None:
            stack.enter_context(locked(Path(out)))
            going_on = resume and (Path(out) / MANIFEST).exists()
            store = reopen(Path(out), manifest, model) if going_on else begin(Path(out), manifest, overwrite)
        for done in range(store.manifest["days"], days):
            if progress:
                progress(done, days)
            started = time.perf_counter()
            model.step()
            assert model.latest is not None
            _write_model(model.study, model.latest, several=days > 1)
            seconds = time.perf_counter() - started
            texts = day_texts(model.latest, seconds, header=done == 0, detail=detail or out is not None)
            store.add_day(texts, model.checkpoint())
    if progress:
        progress(days, days)
    return Run(store)


def describe_run(model: ClusterModel, days: int) -> dict[str, Any]:
    """The run.json of a run that has not begun."""
    study = model.study
    return new_manifest(
        start=model.day,
        days=0,
        days_planned=days,
        seed=study.case.seed,
        replication=model.weather.streams.replication,
        case=study.case.model_dump(mode="json"),
        strategies={vpp.name: type(vpp.strategy).__name__ for vpp in model.vpps},
        inputs=input_digests(study),
        warnings=study.warnings,
        tables={},
        checkpoint={},
    )


def _write_model(study: Study, record: DayRecord, *, several: bool) -> None:
    name = study.case.solver.write_model
    if name is None:
        return
    path = Path(name.replace("{date}", str(record.date)))
    try:
        if several and "{date}" not in name:
            path = path.with_stem(f"{path.stem}-{record.date}")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, day_as_mps(record.plan.day, record.plan.outlook))
    except FileHeldError as error:
        raise InputError(f"{study.path}: solver.write_model: {error}") from None
    except (FileExistsError, IsADirectoryError, NotADirectoryError, PermissionError, ValueError) as error:
        raise InputError(
            f"{study.path}: solver.write_model cannot write {path} ({error}). Name another file."
        ) from None
