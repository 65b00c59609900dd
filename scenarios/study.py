"""A case together with everything that its files hold."""

import datetime
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.case.cautions import cautions
from scenarios.case.overrides import Overrides
from scenarios.case.reading import read_case
from scenarios.errors import InputError
from scenarios.files.series.carbon_prices import CarbonPrices, read_carbon_prices
from scenarios.files.series.days import read_series
from scenarios.files.series.plausibility import check_prices, check_series
from scenarios.files.series.scenario_file import read_scenarios
from scenarios.files.tables.paths import is_file
from scenarios.messages import Remarks, collected, refuse, suggestion
from scenarios.series import Series, read_only
from scenarios.sources import PriceFile

_EXAMPLES = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Study:
    """All the input of a run. It pickles, and never goes back to the disk."""

    case: Case
    series: Series
    scenario_table: np.ndarray | None  # a row per scenario: its probability, then MW by step
    warnings: tuple[str, ...]
    path: Path
    carbon_prices: CarbonPrices | None = None  # where `carbon.price` names a file

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path))
        if self.scenario_table is not None:
            object.__setattr__(self, "scenario_table", read_only(self.scenario_table))

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickled Path does not load on another system, nor on every Python version.
        values = (getattr(self, field.name) for field in fields(self))
        return Study, tuple(str(value) if isinstance(value, Path) else value for value in values)

    def carbon_price(self, day: datetime.date) -> float:
        """The day's price in $/t."""
        price = self.case.carbon.price
        if isinstance(price, PriceFile):
            assert self.carbon_prices is not None
            return self.carbon_prices.on(day)
        return price


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example_path(name: str) -> Path:
    names = example_names()
    if name not in names:
        raise InputError(
            f"there is no example {name!r}{suggestion(name, names)}; choose from {', '.join(names)}"
        )
    return _EXAMPLES / f"{name}.toml"


def load_study(case: str | os.PathLike[str], overrides: Overrides | None = None) -> Study:
    """Read and check a case file or a built-in example, and the files that it names.

    `overrides` maps dotted keys to values, or lists "key=text" strings. Bad input raises one InputError.
    """
    path = _find_case(os.fspath(case))
    folder = path.absolute().parent
    remarks = Remarks()
    checked = read_case(path, overrides, remarks)
    problems: list[str] = []
    series = read_series(checked, folder, remarks, problems)
    if series is not None:
        remarks.warnings += check_series(checked, series, problems)
    table = prices = None
    if checked.uncertainty.scenario_file:
        with collected(problems):
            table = read_scenarios(checked, checked.uncertainty.scenario_file, folder, remarks)
    if isinstance(checked.carbon.price, PriceFile):
        with collected(problems):
            prices = read_carbon_prices(checked.carbon.price, folder, remarks)
    refuse(path, problems)
    assert series is not None
    remarks.warnings += cautions(checked, series) + (check_prices(prices, series) if prices else [])
    series = replace(series, notes=tuple(dict.fromkeys(remarks.notes)))
    return Study(checked, series, table, tuple(dict.fromkeys(remarks.warnings)), path.absolute(), prices)


def _find_case(name: str) -> Path:
    path = Path(name)
    if is_file(path):
        return path
    if name in example_names():
        return example_path(name)
    try:
        cases = [str(each) for each in (path if path.is_dir() else path.parent).glob("*.toml")]
    except (OSError, ValueError):
        cases = []
    raise InputError(
        f"there is no case file or example {name!r}{suggestion(name, cases + example_names())}; "
        f"name a TOML file, or one of the examples: {', '.join(example_names())}"
    )
