"""Solve the paper's studies, and store their numbers, verdicts and page."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.case.overrides import Overrides
from scenarios.study import Study
from simulation.cases.inputs import Folder, Progress
from simulation.reproduction.published import CITATION, published
from simulation.reproduction.report import reproduction_page
from simulation.reproduction.results import Reproduction
from simulation.reproduction.settings import Setting, all_settings
from simulation.reproduction.tasks import Solved, load_setting, solve_all
from simulation.runs.notes import proof_notes
from simulation.storage.folders import (
    REPORT_FILE,
    locked,
    new_manifest,
    replacing_results,
    require_room,
    write_atomically,
    write_manifest,
)
from simulation.storage.tables import frame_text
from simulation.sweeps.axes import as_settings
from simulation.workers import check_choice


def reproduce(
    *,
    out: Folder | None = None,
    jobs: int | None = None,
    overrides: Overrides | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Reproduction:
    """Rerun each figure and table of Zuo et al. (2023) on the `paper` example, and compare the trends.

    `overrides` change the example; what a study varies is set after them.
    """
    check_choice(jobs, None)
    changes = as_settings(overrides)
    base = load_setting(changes)
    studies = {setting: load_setting(changes, setting.changes) for setting in all_settings()}
    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(locked(Path(out)))
            require_room(Path(out), overwrite=overwrite)
        solved, distinct = solve_all(studies, jobs, progress)
        table = _studies_table(solved, studies)
        manifest = new_manifest(
            source=CITATION,
            solved=distinct,
            overrides=changes,
            case=base.case.model_dump(mode="json"),
            notes=_notes(table, changes),
            warnings=base.warnings,
        )
        reproduction = Reproduction(manifest, table, _typical_days(solved, base), _outputs(solved, base))
        if out is not None:
            _save(reproduction, Path(out))
    return reproduction


def _place(setting: Setting) -> dict[str, str]:
    return {name: getattr(setting, name) for name in ("study", "reading", "series", "level")}


def _studies_table(solved: Mapping[Setting, Solved], studies: Mapping[Setting, Study]) -> pd.DataFrame:
    rows = []
    for setting, day in solved.items():
        theirs = published(setting.study, setting.series, setting.level)
        row: dict[str, Any] = _place(setting) | {"settings": " ".join(setting.changes)}
        row["carbon_in_objective"] = studies[setting].case.carbon.in_objective
        rows.append(row | day.figures | {f"paper_{name}": value for name, value in theirs.items()})
    return pd.DataFrame(rows)


def _hours(study: Study) -> np.ndarray:
    return study.case.dt * np.arange(study.case.steps_per_day)


def _typical_days(solved: Mapping[Setting, Solved], base: Study) -> pd.DataFrame:
    day = next(day for setting, day in solved.items() if (setting.study, setting.level) == ("method", "dro"))
    frames = (
        pd.DataFrame({"scenario": number, "probability": share, "hour": _hours(base), "wind": wind})
        for number, (share, wind) in enumerate(zip(day.shares, day.typical_days, strict=True), start=1)
    )
    return pd.concat((frame.assign(forecast=day.forecast) for frame in frames), ignore_index=True)


def _outputs(solved: Mapping[Setting, Solved], base: Study) -> pd.DataFrame:
    frames = (
        pd.DataFrame({**_place(setting), "hour": _hours(base), **day.by_step})
        for setting, day in solved.items()
        if setting.study in ("priority", "threshold")
    )
    return pd.concat(frames, ignore_index=True).drop(columns="series")


def _notes(table: pd.DataFrame, changes: list[str]) -> list[str]:
    changed = (
        f"The example was changed ({' '.join(changes)}). The verdicts are computed for that case, "
        "but the explanations were written for the unchanged one."
    )
    return [changed] * bool(changes) + proof_notes(table.drop_duplicates(["objective", "lower_bound"]))


def _save(reproduction: Reproduction, folder: Path) -> None:
    html = reproduction_page(reproduction)
    with replacing_results(folder) as draft:
        for name in ("verdicts", "studies", "typical_days", "outputs"):
            write_atomically(draft / f"{name}.csv", frame_text(getattr(reproduction, name)))
        write_atomically(draft / REPORT_FILE, html)
        write_manifest(draft / "reproduction.json", reproduction.manifest)
