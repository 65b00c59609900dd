"""Plan with each method from the initial state, and settle every plan on the same unseen wind."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path

import pandas as pd

from scenarios.case import METHODS, Method
from scenarios.case.overrides import Overrides
from scenarios.errors import InputError
from scenarios.limits import MAX_DRAWN_VALUES, MAX_SAMPLES
from scenarios.study import Study
from scenarios.weather.calendar import choose_days
from scenarios.weather.days import Weather
from scenarios.weather.errors import Shift
from simulation.cases.inputs import CaseLike, Folder, Progress, as_study
from simulation.evaluations.results import BASELINE, IDEAL, Evaluation
from simulation.evaluations.trials import Trial, measured_winds, sampled_winds
from simulation.model import ClusterModel
from simulation.runs.notes import proof_notes, wind_notes
from simulation.statistics.reasons import FEWEST_DAYS
from simulation.storage.folders import locked, new_manifest, replacing_results, require_room

DEFAULT_SAMPLES = 100
_MOST_PERFECT_UNASKED = 200  # `perfect` costs a MILP for each wind day, the others an LP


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
    """Compare methods on `samples` fresh wind days, or in a `backtest` on the measured wind.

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
    chosen = _choose_methods(methods, samples and samples * len(dates))

    notes = []
    if any(vpp.strategy != "central" for vpp in study.case.vpp):
        notes.append("Every day starts from the initial state, so capture strategies make their first offer.")

    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(locked(Path(out)))
            require_room(Path(out), overwrite=overwrite)
        model, rows = ClusterModel(study), []
        extremes: dict[Method, list[list[float]]] = {}
        same_plans, certain_wind = [method for method in chosen if method not in (BASELINE, IDEAL)], True
        for day in dates:
            trial = Trial(model, day)
            winds = (
                sampled_winds(model.weather, day, samples, shift)
                if samples
                else measured_winds(model.weather, day, with_extreme=len(dates) >= FEWEST_DAYS)
            )
            certain_wind &= winds.certain
            for method in chosen:
                for row in trial.outcomes(method, winds.days):
                    rows.append(row)
                    if progress:
                        progress(len(rows), len(dates) * len(chosen) * winds.days.count)
                if winds.extremes.count:
                    extremes.setdefault(method, []).append(trial.costs(method, winds.extremes))
            same_plans = [method for method in same_plans if trial.repeats_baseline(method)]
        outcomes = pd.DataFrame(rows).astype({"date": "datetime64[us]"})
        manifest = new_manifest(
            mode="backtest" if backtest else "samples",
            start=dates[0],
            days=len(dates),
            every=every,
            samples=samples,
            shift=asdict(shift),
            seed=study.case.seed,
            case=study.case.model_dump(mode="json"),
            notes=[*_source_notes(study, dates, chosen, backtest), *notes, *_plan_notes(outcomes)],
            warnings=study.warnings,
            certain_wind=certain_wind,
            same_plans=same_plans,
            extremes=extremes,
        )
        evaluation = Evaluation(manifest, outcomes)
        if out is not None:
            with replacing_results(Path(out)) as draft:
                evaluation.save(draft)
    return evaluation


def _backtest_days(
    study: Study, start: date | str | None, days: int | None, samples: int | None, shift: Shift
) -> list[date]:
    if samples is not None or shift != Shift():
        raise InputError(
            "--backtest uses measured wind; leave out --samples, --bias, --spread, --persistence"
        )
    if "wind_actual" not in study.series.values or study.case.horizon.source == "sampled":
        raise InputError(
            f"{study.path}: a backtest needs a wind_actual series, and a horizon.source that uses it. "
            "Add one, or use --samples."
        )
    dates = choose_days(study, start, days)
    if dates[-1] > study.series.end:
        most = (study.series.end - dates[0]).days + 1
        raise InputError(
            f"{study.path}: the measured wind ends on {study.series.end}. Use --days {most} or fewer."
        )
    return dates


def _check_samples(study: Study, samples: int, days: int) -> int:
    most = min(MAX_SAMPLES // days, MAX_DRAWN_VALUES // study.case.steps_per_day)
    if not 1 <= samples <= most:
        raise InputError(
            f"samples is {samples}; it must be from 1 to {most:,} ({MAX_SAMPLES:,} over all days)"
        )
    return samples


def _choose_methods(names: Sequence[str] | str | None, samples: int | None) -> list[Method]:
    if names is None:
        affordable = not samples or samples <= _MOST_PERFECT_UNASKED
        return [method for method in dict.fromkeys([BASELINE, *METHODS]) if affordable or method != IDEAL]
    wanted = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    known = {str(method): method for method in METHODS}
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"methods: {unknown[0]!r} is no method; choose from {', '.join(METHODS)}")
    return [known[name] for name in dict.fromkeys([BASELINE, *wanted])]


def _source_notes(study: Study, dates: list[date], methods: list[Method], backtest: bool) -> list[str]:
    method = next((method for method in methods if method not in (BASELINE, IDEAL)), BASELINE)
    weather = Weather(replace(study, case=study.case.with_method(method)))
    sources = pd.DataFrame([{"date": day, **asdict(weather.provenance(day))} for day in dates])
    if backtest:
        return wind_notes(study.case, sources)
    fitted = ", with normal errors fitted to earlier days'" if weather.errors == "history" else ""
    return [
        *wind_notes(study.case, sources.assign(wind_source="")),
        f"The test wind is drawn around the forecast{fitted}.",
    ]


def _plan_notes(outcomes: pd.DataFrame) -> list[str]:
    return proof_notes(outcomes[(outcomes["sample"] == 1) | (outcomes["method"] == IDEAL)])
