"""The tables that say where a case's numbers are read from."""

import datetime
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    WrapValidator,
)

from scenarios.errors import InputError
from scenarios.files.tables.format_keys import FileFormat, Text
from scenarios.files.tables.held import HeldFile, is_pandas, is_table
from scenarios.files.tables.units import unit_named
from scenarios.files.time.format_keys import DatedFormat, Headers, SeriesFormat
from scenarios.limits import FIRST_YEAR, LAST_YEAR, MAX_QUANTITY
from scenarios.schema import Number, Table, key

OPTIONAL_SERIES = ("pv", "wind_forecast", "wind_actual")
# Read only where the case names them: a file may have such a column for other ends.
ASKED_SERIES = ("load_actual", "pv_actual")
NUMBER_TAG, TABLE_TAG, OFF_TAG, DAILY_TAG = TAGS = "<number>", "<table>", "<off>", "<daily>"


def _as_date(value: Any) -> Any:
    try:
        day = datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
    except ValueError:
        raise ValueError("must be a date, as in 2024-01-31") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return day


def _name_or_table(value: Any, as_name: Callable[[Any], str], info: ValidationInfo) -> str:
    """A frame is copied at once. A dict as the context saves copying one that many keys share."""
    if not is_pandas(value):
        return value if isinstance(value, HeldFile) else as_name(value)
    from scenarios.files.time.frames import copy_frame  # late: `--help` imports the schema, and it pandas

    copies = info.context if isinstance(info.context, dict) else {}
    if id(value) not in copies:
        try:
            copies[id(value)] = HeldFile("<frame>", copy_frame(value))
        except InputError as error:
            copies[id(value)] = HeldFile("<frame>", fault=str(error))
    return copies[id(value)]


FileName = Annotated[Text, WrapValidator(_name_or_table)]
UnitName = Annotated[str, AfterValidator(lambda name: unit_named(name).name)]


class Source(SeriesFormat):
    """One series in a file. Format keys that are left out come from `[series]`."""

    file: FileName | None = key(
        None, "", "CSV, xlsx, xls or ods, relative to the case. Left out: `series.file`."
    )
    column: Headers | None = key(
        None, "", "Its header; a list is summed. Left out: the series' own name, or the file's only values."
    )
    scale: Number = key(1.0, "", "Multiplies the values.", ge=-MAX_QUANTITY, le=MAX_QUANTITY)
    unit: UnitName | None = key(
        None, "", "W, kW, MW or GW, or Wh to GWh per interval. Left out: as the header says, else MW."
    )


class PriceFile(DatedFormat):
    """Carbon prices by date."""

    file: FileName = key(..., "", "CSV, xlsx, xls or ods, relative to the case.")
    column: Text | None = key(None, "", "Its header. Left out: `price`, or the file's only values.")
    scale: Number = key(1.0, "", "Multiplies the prices.", ge=0, le=MAX_QUANTITY)


class ScenarioSource(FileFormat):
    """Typical wind days in a file."""

    file: FileName = key(..., "", "CSV, xlsx, xls or ods, relative to the case.")
    scale: Number = key(1.0, "", "Multiplies the wind.", ge=0, le=MAX_QUANTITY)
    unit: UnitName | None = key(None, "", "Of the wind. Left out: as the header says, else MW.")


def _short_for(name: str, *, or_number: bool) -> BeforeValidator:
    """Let a plain string stand for a table with this one key, and a frame for a table with that `file`."""

    def expand(value: Any) -> Any:
        if is_table(value):
            return {"file": value}
        if isinstance(value, str):
            if or_number and name == "file" and re.fullmatch(r"\s*[+-]?[0-9]+([.,][0-9]*)?\s*", value):
                raise ValueError("must be a number without quotes and with a decimal point, or a file name")
            return {name: value}
        if not isinstance(value, dict | Table):
            raise ValueError(f"must be {'a number, ' * or_number}a {name} name or a table")
        return value

    return BeforeValidator(expand)


def _kind(value: Any) -> str:
    return NUMBER_TAG if isinstance(value, int | float) else TABLE_TAG


def _kind_or_off(value: Any) -> str:
    return OFF_TAG if value is False else _kind(value)


def _kind_or_daily(value: Any) -> str:
    return DAILY_TAG if isinstance(value, list | tuple) else _kind(value)


def _divides_a_day(profile: tuple[float, ...]) -> tuple[float, ...]:
    if not profile or 1440 % len(profile):
        raise ValueError("must divide a day into parts of whole minutes, as 24, 48 or 96 values do")
    return profile


_Signed = Annotated[Number, Field(ge=-MAX_QUANTITY, le=MAX_QUANTITY), Tag(NUMBER_TAG)]
_Amount = Annotated[Number, Field(ge=0, le=MAX_QUANTITY), Tag(NUMBER_TAG)]
_Share = Annotated[Number, Field(ge=0, le=1), Tag(NUMBER_TAG)]
_DailyAmounts = Annotated[tuple[_Amount, ...], AfterValidator(_divides_a_day), Tag(DAILY_TAG)]
_DailyShares = Annotated[tuple[_Share, ...], AfterValidator(_divides_a_day), Tag(DAILY_TAG)]
_Column = Annotated[Source, _short_for("column", or_number=True), Tag(TABLE_TAG)]
_Prices = Annotated[PriceFile, _short_for("file", or_number=True), Tag(TABLE_TAG)]
_Off = Annotated[Literal[False], Tag(OFF_TAG)]

SeriesValue = Annotated[_Signed | _Column, Discriminator(_kind)]
PowerValue = Annotated[_Amount | _Column, Discriminator(_kind)]
# An asset's own series may also be a list, which divides every day evenly.
AssetPower = Annotated[_Amount | _DailyAmounts | _Column, Discriminator(_kind_or_daily)]
AssetShare = Annotated[_Share | _DailyShares | _Column, Discriminator(_kind_or_daily)]
_DailyLoads = Annotated[tuple[_Signed, ...], AfterValidator(_divides_a_day), Tag(DAILY_TAG)]
BusLoad = Annotated[_Signed | _DailyLoads | _Column, Discriminator(_kind_or_daily)]
OptionalPower = Annotated[_Amount | _Column | _Off, Discriminator(_kind_or_off)]
DatedPrice = Annotated[_Amount | _Prices, Discriminator(_kind)]
ScenarioFile = Annotated[ScenarioSource, _short_for("file", or_number=False)]


def _optional(meaning: str) -> Any:
    return key(None, "MW", f"{meaning} Given like `load`; `false` ignores its column.")


def _asked(forecast: str) -> Any:
    meaning = f"What really came; `{forecast}` is then its forecast. Its column is read only if named here."
    return key(None, "MW", meaning)


class SeriesTable(SeriesFormat):
    """Where load, PV and wind come from; or `series = "FILE"`. Its format keys hold for every file."""

    file: FileName | None = key(None, "", "A file with a column for each series, found by the names below.")
    load: PowerValue | None = key(
        None, "MW", "A number, a column of `file`, or a source table. Optional if VPPs or buses have loads."
    )
    pv: OptionalPower | None = _optional("Available PV power.")
    wind_forecast: OptionalPower | None = _optional("Wind as forecast a day ahead.")
    wind_actual: OptionalPower | None = _optional("Wind as measured.")
    load_actual: OptionalPower | None = _asked("load")
    pv_actual: OptionalPower | None = _asked("pv")
    unit: UnitName | None = key(None, "", "Of power columns whose header names none. Left out: MW.")
    start: Annotated[datetime.date, BeforeValidator(_as_date)] | None = key(
        None, "", "The first day, where the series are constants or have no dates."
    )

    def gives(self, name: str) -> bool:
        """Whether this key is set, and not switched off. A constant 0 counts."""
        value = getattr(self, name)
        return value is not None and value is not False


SeriesFiles = Annotated[SeriesTable, _short_for("file", or_number=False)]
