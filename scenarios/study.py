"""A case together with everything that its files hold."""

import datetime
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.overrides import Overrides, apply_overrides
from scenarios.series import Series

_EXAMPLES = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Study:
    case: Case
    series: Series
    scenario_table: np.ndarray | None
    warnings: tuple[str, ...]
    path: Path

    def carbon_price(self, day: datetime.date) -> float:
        assert isinstance(self.case.carbon.price, float)
        return self.case.carbon.price


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example_path(name: str) -> Path:
    return _EXAMPLES / f"{name}.toml"


def load_study(case: str | os.PathLike[str], overrides: Overrides | None = None) -> Study:
    path = Path(case) if Path(case).is_file() else example_path(str(case))
    try:
        checked = Case.model_validate(apply_overrides(tomllib.loads(path.read_text()), overrides))
    except (OSError, ValidationError) as error:
        raise InputError(str(error)) from None

    def fit(rows: np.ndarray) -> np.ndarray:
        fine = np.repeat(rows, 1440 // rows.shape[1], axis=1)
        return fine.reshape(len(rows), checked.steps_per_day, -1).mean(axis=2)

    frame = pd.read_csv(path.parent / str(checked.series.file))
    times = pd.to_datetime(frame.pop("time"))
    per_day = pd.Timedelta(days=1) // (times[1] - times[0])
    values = {str(name): fit(frame[name].to_numpy(float).reshape(-1, per_day)) for name in frame}
    if checked.grid:
        for name in ("buy_price", "sell_price"):
            values[name] = np.full_like(values["load"], getattr(checked.grid, name))
    table = None
    if checked.uncertainty.scenario_file:
        rows = pd.read_csv(path.parent / checked.uncertainty.scenario_file).to_numpy(float)
        table = np.column_stack([rows[:, 0] / rows[:, 0].sum(), fit(rows[:, 1:])])
    return Study(checked, Series(times[0].date(), checked.step_minutes, values), table, (), path)
