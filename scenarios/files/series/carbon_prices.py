"""Carbon prices by date. Markets close at weekends and on holidays, so a price is carried forward."""

import datetime
from bisect import bisect_right
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.files.series.stated_units import CARBON_PRICE, price_warnings, statements
from scenarios.files.tables.held import content_of
from scenarios.files.time.dated_file import DatedFile, Opening, open_dated
from scenarios.files.time.format_keys import DatedFormat, SeriesFormat
from scenarios.messages import Remarks, counted, listing, shown, within
from scenarios.sources import PriceFile

MAX_CARRIED_DAYS = 7
_PLACE = "carbon.price"


@dataclass(frozen=True)
class CarbonPrices:
    """Prices in $/t, on ascending days."""

    file: str
    days: tuple[datetime.date, ...]
    prices: tuple[float, ...]

    def on(self, day: datetime.date) -> float:
        latest = bisect_right(self.days, day) - 1
        if latest < 0:
            raise InputError(
                f"{self.file}: {day} is before the first carbon price, of {self.days[0]}; "
                "add earlier prices, or start later"
            )
        if (day - self.days[latest]).days > MAX_CARRIED_DAYS:
            raise InputError(
                f"{self.file}: the last carbon price before {day} is of {self.days[latest]}, and a price is "
                f"carried for at most {MAX_CARRIED_DAYS} days; add prices, or leave out those days"
            )
        return self.prices[latest]


def read_carbon_prices(source: PriceFile, remarks: Remarks) -> CarbonPrices:
    with within(_PLACE):
        content = content_of(source.file)
    form = SeriesFormat.model_construct(**{key: getattr(source, key) for key in DatedFormat.model_fields})
    with within(source.file):
        file = open_dated(content, form, Opening(_PLACE, _PLACE)).with_columns(filter(None, [source.column]))
        found = deepcopy(file.remarks)
        column = _price_column(file, source.column)
        values, suffix = file.numbers(column, found)
        daily = _by_day(file, column, values, found)
        stated = statements(file.sheet, column, suffix)
        found.warnings += price_warnings(stated, CARBON_PRICE, source.scale, _PLACE) + _zone_warnings(file)
    days = tuple(daily.index.to_numpy().astype("datetime64[D]").tolist())
    found.notes.append(
        f"{counted(len(days), 'price')} from {shown(file.sheet.headers[column])}, {days[0]} to {days[-1]}"
    )
    remarks.add_file(source.file, found)
    return CarbonPrices(str(source.file), days, tuple((daily * source.scale).tolist()))


def _price_column(file: DatedFile, name: str | None) -> int:
    if name is not None:
        return file.sheet.require(name, f"set {_PLACE}.column")
    if (found := file.sheet.find("price")) is not None:
        return found
    if not file.value_columns:
        raise InputError("has no column of prices; add one beside the dates")
    if len(file.value_columns) > 1:
        headers = listing(filter(None, file.sheet.headers))
        raise InputError(f"it is not clear which of {headers} is the price; set {_PLACE}.column")
    return file.value_columns[0]


def _zone_warnings(file: DatedFile) -> list[str]:
    """Local midnight may be written as 23:00 UTC on the day before."""
    wall = file.wall_clock
    if wall.clock.any() and (file.stated_zone or file.has_offsets):
        return [
            "the time zone of its stamps is NOT used: each price counts for its date as written. "
            "If that is not the case's date, give plain dates"
        ]
    return []


def _by_day(file: DatedFile, column: int, values: np.ndarray, remarks: Remarks) -> pd.Series:
    if (values < 0).any():
        raise InputError(f"the price in {file.row(int(np.argmax(values < 0)))} is negative; correct it")
    wall = file.wall_clock
    days = wall.days - (wall.ends and wall.clock.any() and not wall.numbered) * (wall.clock == 0)
    rows = pd.DataFrame({"day": days, "clock": wall.clock, "price": values}).dropna().drop_duplicates()
    if rows.empty:
        raise InputError(f"column {shown(file.sheet.headers[column])} holds no prices; set {_PLACE}.column")
    if (twice := rows.duplicated(["day", "clock"])).any():
        raise InputError(
            f"{file.row(int(twice.idxmax()))} gives a second price for its date; "
            f"remove one, or choose rows with {_PLACE}.where"
        )
    if gaps := int(np.isnan(values).sum()):
        remarks.warnings.append(
            f"{counted(gaps, 'row')} without a price skipped; the one before is carried forward"
        )
    if rows["day"].duplicated().any():
        remarks.warnings.append("some days have several prices, and their mean is used")
    return rows.groupby("day")["price"].mean()
