"""Run a cluster day after day, or for one day, and store what happens."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from agents.strategies import CaptureStrategy
from optimizer.dispatch import Dispatcher
from optimizer.mps import day_as_mps
from optimizer.results import COSTS, Plan
from scenarios.calendar import choose_days
from scenarios.errors import InputError
from scenarios.overrides import Overrides
from scenarios.study import Study
from simulation.folders import locked, make_room, new_manifest, write_atomically
from simulation.identity import differences, input_differences, input_digests
from simulation.inputs import CaseLike, Folder, Progress, as_study
from simulation.model import ClusterModel
from simulation.records import DayRecord, entry_from_row
from simulation.run import Run, open_store
from simulation.store import MANIFEST, FolderStore, MemoryStore, Store, day_texts
from simulation.tables import read_rows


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
    finishes and `resume` goes on from the last. Without `out`, `detail=False` saves the tables by step.
    """
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, the folder to go on in, and cannot go with --overwrite")
    stored = _stored_manifest(Path(out)) if resume and out is not None else {}
    study = as_study(case, overrides, seed)
    if stored and seed is None and study.case.seed == 0:  # the default yields to the run's own seed
        study = as_study(study, seed=stored["seed"])
    chosen = choose_days(
        study, start or stored.get("start"), stored.get("days_planned") if days is None else days
    )
    model = ClusterModel(study, chosen[0], replication, strategies)
    return _run(model, len(chosen), out, resume=resume, overwrite=overwrite, detail=detail, progress=progress)


@dataclass(frozen=True)
class Dispatch:
    """One planned and settled day. `run` holds its frames."""

    plan: Plan
    run: Run

    @cached_property
    def expected(self) -> pd.DataFrame:
        """The plan's own figures: each VPP's ("" is the cluster's part) mean under the worst distribution."""
        plan = self.plan
        dispatcher = Dispatcher(plan.day, plan.schedule)
        names = [*(offer.vpp.name for offer in plan.day.offers), ""]
        mean = 0.0
        for share, wind in zip(plan.worst_probabilities, plan.outlook.wind, strict=True):
            settled = dispatcher.settle(wind)
            columns = {account: [settled.sum(account, vpp=name) for name in names] for account in COSTS}
            for variable in ("net_output", "emissions", "captured"):
                columns[variable] = [settled.energy(variable, name) for name in names]
            mean = mean + share * pd.DataFrame(columns, index=pd.Index(names, name="vpp"))
        frame = pd.DataFrame(mean).rename(columns={"net_output": "output"})
        return frame.assign(total_cost=frame[list(COSTS)].sum(axis=1))

    def summary(self) -> dict[str, Any]:
        """As `vppc dispatch --json` prints it. Costs and emissions are settled ones unless `expected_`."""
        plan, today = self.plan, self.run.case.steps_per_day
        on: dict[str, dict[str, list[int]]] = {}
        for (vpp, unit), states in plan.schedule.on.items():
            on.setdefault(vpp, {})[unit] = states[:today].tolist()
        return {
            "objective": plan.objective,
            "lower_bound": plan.lower_bound,
            "gap": plan.gap,
            "iterations": plan.iterations,
            "status": plan.status,
            "method": self.run.case.uncertainty.method,
            "theta_1": plan.outlook.theta_1,
            "theta_inf": plan.outlook.theta_inf,
            "probabilities": plan.outlook.probabilities.tolist(),
            "worst_probabilities": plan.worst_probabilities.tolist(),
            "scenario_costs": plan.scenario_costs.tolist(),
            "plan_cost": plan.plan_cost,
            "trace": [{"lower_bound": bounds.lower, "upper_bound": bounds.upper} for bounds in plan.trace],
            "on": on,
            "tiers": {name: tiers[:today].tolist() for name, tiers in plan.schedule.tiers.items()},
            "expected_cost": float(self.expected["total_cost"].sum()),
            "expected_emissions": float(self.expected["emissions"].sum()),
            "solve_seconds": plan.seconds,
            **self.run.summary(),
        }


def dispatch(
    case: CaseLike,
    *,
    start: date | str | None = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
) -> Dispatch:
    """Plan one day from the case's initial state, and settle it."""
    study = as_study(case, overrides, seed)
    model = ClusterModel(study, choose_days(study, start, 1)[0])
    run = _run(model, 1, out, overwrite=overwrite)
    assert model.latest is not None
    return Dispatch(model.latest.plan, run)


def _run(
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
            store = (
                _reopen(Path(out), manifest, model) if going_on else _begin(Path(out), manifest, overwrite)
            )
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


def _stored_manifest(folder: Path) -> dict[str, Any]:
    """Empty if the run was stopped before it wrote anything."""
    return open_store(folder).manifest if (folder / MANIFEST).exists() else {}


def _begin(folder: Path, manifest: dict[str, Any], overwrite: bool) -> FolderStore:
    cure = "add --resume to go on, or " if (folder / MANIFEST).exists() else ""
    make_room(folder, overwrite=overwrite, cure=cure)
    store = FolderStore(folder, manifest)
    store.save()
    return store


def _reopen(folder: Path, wanted: dict[str, Any], model: ClusterModel) -> FolderStore:
    """Bring the model to the morning after the folder's last whole day."""
    store = open_store(folder)
    stored = store.manifest
    changes = [
        *differences(stored["case"], wanted["case"]),
        *input_differences(stored["inputs"], wanted["inputs"]),
    ]
    for key in ("start", "replication", "strategies"):
        changes += differences(stored[key], wanted[key], key)
    if changes:
        listed = "".join(f"\n  - {change}" for change in changes)
        raise InputError(
            f"{folder} cannot be resumed, since its inputs have changed:{listed}\n"
            "Undo that, choose another --out, or start again with --overwrite."
        )
    if wanted["days_planned"] < stored["days"]:
        raise InputError(f"{folder} already holds {stored['days']} days. Resume with --days of that or more.")
    store.verify()
    if stored["days"]:
        ledgers: dict[str, list[Any]] = {vpp.name: [] for vpp in model.vpps}
        for row in read_rows(store.read("vpps")):
            ledgers[row["vpp"]].append(entry_from_row(row))
        model.restore(stored["checkpoint"], ledgers)
        model.day += timedelta(days=stored["days"])
    store.drop_unfinished_day()
    store.save(days_planned=wanted["days_planned"])
    return store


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
    except (FileExistsError, IsADirectoryError, NotADirectoryError, PermissionError, ValueError) as error:
        raise InputError(
            f"{study.path}: solver.write_model cannot write {path} ({error}). Name another file."
        ) from None
