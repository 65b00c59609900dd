"""How the public functions take a case."""

from dataclasses import replace
from numbers import Real
from typing import Any

from scenarios.case.overrides import Overrides
from scenarios.errors import InputError
from scenarios.study import CaseLike, Study, load_study
from scenarios.weather.errors import error_model


def as_study(case: CaseLike, overrides: Overrides | None = None, seed: int | None = None) -> Study:
    study = load_study(case, overrides)
    if seed is None:
        return study
    if not isinstance(seed, Real) or not 0 <= seed < 2**63:
        raise InputError(f"seed is {seed}; it must be a whole number from 0 to 2^63 - 1")
    return replace(study, case=study.case.model_copy(update={"seed": int(seed)}))


def check(case: CaseLike, *, overrides: Overrides | None = None) -> dict[str, Any]:
    """Read everything, solve nothing, and say what was understood."""
    study = as_study(case, overrides)
    series, table = study.series, study.scenario_table
    return {
        "name": study.case.name,
        "start": str(series.start),
        "end": str(series.end),
        "days": series.days,
        "step_minutes": series.step_minutes,
        "series": {
            name: {"mean": float(values.mean()), "min": float(values.min()), "max": float(values.max())}
            for name, values in series.values.items()
        },
        "vpps": {vpp.name: [asset.name for asset in vpp.assets] for vpp in study.case.vpp},
        "method": study.case.uncertainty.method,
        "wind": _describe_wind(study),
        "scenarios": study.case.uncertainty.scenarios if table is None else len(table),
        "notes": list(series.notes),
        "warnings": list(study.warnings),
    }


def _describe_wind(study: Study) -> str:
    if not study.case.wind.capacity:
        return "none"
    given = study.series.values if study.case.horizon.source != "sampled" else {}
    typical = f"{error_model(study)} errors" if study.scenario_table is None else "the scenario file"
    return (
        f"forecast {'from the series' if 'wind_forecast' in given else 'sampled (Weibull)'}, "
        f"real wind {'measured' if 'wind_actual' in given else 'drawn around it'}, "
        f"typical days from {typical}"
    )
