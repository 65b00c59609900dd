"""Plan with each method from the initial state, and settle every plan on the same unseen wind."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd

from scenarios.case.overrides import Overrides
from scenarios.case.uncertain import uncertain_series
from scenarios.errors import InputError
from scenarios.limits import MAX_DRAWN_VALUES, MAX_SAMPLES
from scenarios.study import Study
from scenarios.weather.calendar import choose_days
from scenarios.weather.errors import Shift
from simulation.cases.inputs import CaseLike, as_study
from simulation.evaluations.methods import choose_methods
from simulation.evaluations.notes import stored_notes
from simulation.evaluations.results import Evaluation
from simulation.evaluations.storing import store_evaluation
from simulation.evaluations.tasks import Task, run_task
from simulation.statistics.reasons import FEWEST_DAYS
from simulation.storage.folders import Folder, taken
from simulation.storage.journal import Outcome
from simulation.storage.manifests import new_manifest
from simulation.wording import uncertain_words
from simulation.workers import Progress, solve_missing

DEFAULT_SAMPLES = 100


def evaluate(
    case: CaseLike,
    *,
    methods: Sequence[str] | str | None = None,
    samples: int | None = None,
    backtest: bool = False,
    every: int = 1,
    start: date | str | None = None,
    days: int | None = None,
    shift: Shift | None = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Evaluation:
    """Compare methods on `samples` fresh days, or in a `backtest` on what was measured.

    Of the `days` calendar days from `start`, every `every`th is planned. `days` is by default 1, and in a
    backtest the rest of the series. `deterministic` is always included, as the baseline.
    """
    study, shift = as_study(case, overrides, seed), shift or Shift()
    if every < 1:
        raise InputError(f"every is {every}; it must be 1 or more")
    if backtest:
        dates, samples = _backtest_days(study, start, days, samples, shift)[::every], None
    else:
        dates = choose_days(study, start, 1 if days is None else days)[::every]
        samples = _check_samples(study, DEFAULT_SAMPLES if samples is None else samples, len(dates))
        _check_bias(study, shift)
    chosen = choose_methods(methods, samples and samples * len(dates))

    tasks = {
        str(day): Task(study, day, tuple(chosen), samples, shift, len(dates) >= FEWEST_DAYS) for day in dates
    }
    with taken(out, "evaluation", overwrite=overwrite) as folder:
        solved = solve_missing(run_task, tasks, jobs=1, progress=progress, parts=len(chosen) * (samples or 1))
        outcomes, findings = _gather(list(solved.values()))
        manifest = new_manifest(
            mode="backtest" if backtest else "samples",
            start=dates[0],
            days=len(dates),
            every=every,
            samples=samples,
            uncertain=uncertain_words(study.case),
            shift=asdict(shift),
            seed=study.case.seed,
            case=study.case.model_dump(mode="json"),
            notes=stored_notes(study, dates, chosen, outcomes, backtest=backtest),
            warnings=study.warnings,
            **findings,
        )
        evaluation = Evaluation(manifest, outcomes)
        if folder:
            store_evaluation(folder, evaluation)
    return evaluation


def _gather(days: Sequence[Outcome]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows of all days, and what the manifest keeps for the intervals."""
    rows = pd.DataFrame([row for day in days for row in day["rows"]]).astype({"date": "datetime64[us]"})
    return rows, {
        "certain_wind": all(day["certain_wind"] for day in days),
        "same_plans": [name for name in days[0]["same_plans"] if all(name in d["same_plans"] for d in days)],
        "extremes": {name: [day["extremes"][name] for day in days] for name in days[0]["extremes"]},
    }


def _backtest_days(
    study: Study, start: date | str | None, days: int | None, samples: int | None, shift: Shift
) -> list[date]:
    if samples is not None or shift != Shift():
        raise InputError(
            "--backtest uses what was measured; leave out --samples, --bias, --spread, --persistence"
        )
    measured = any(each.actual in study.series.values for each in uncertain_series(study.case))
    if not measured or study.case.horizon.source == "sampled":
        raise InputError(
            f"{study.path}: a backtest needs a wind_actual series, or any farm's, PV plant's or load's "
            "actual, and a horizon.source that uses it. Add one, or use --samples."
        )
    dates = choose_days(study, start, days)
    if dates[-1] > study.series.end:
        most = (study.series.end - dates[0]).days + 1
        raise InputError(
            f"{study.path}: the measurements end on {study.series.end}. Use --days {most} or fewer."
        )
    return dates


def _check_bias(study: Study, shift: Shift) -> None:
    kinds = {each.kind for each in uncertain_series(study.case)}
    if shift.bias and kinds and "wind" not in kinds:
        raise InputError(f"{study.path}: --bias shifts wind farms only, and this case has none; leave it out")


def _check_samples(study: Study, samples: int, days: int) -> int:
    per_sample = study.case.steps_per_day * max(len(uncertain_series(study.case)), 1)
    most = min(MAX_SAMPLES // days, MAX_DRAWN_VALUES // per_sample)
    if not 1 <= samples <= most:
        raise InputError(
            f"samples is {samples}; it must be from 1 to {most:,} ({MAX_SAMPLES:,} over all days)"
        )
    return samples
