"""The tables that say where a case's numbers are read from."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from scenarios.files.tables.units import unit_named
from scenarios.files.time.zones import zone_named
from scenarios.limits import FIRST_YEAR, LAST_YEAR, MAX_GAP_HOURS, MAX_QUANTITY
from scenarios.schema import AnyCase, Number, Table, key

OPTIONAL_SERIES = ("pv", "wind_forecast", "wind_actual")
NUMBER_TAG, TABLE_TAG, OFF_TAG = "<number>", "<table>", "<off>"

DateOrder = Literal["day-first", "month-first", "year-first"]


def _as_text(value: Any) -> Any:
    """Headers and sheets are often named by a number."""
    return str(value) if type(value) is int else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _as_pairs(value: Any) -> Any:
    if not isinstance(value, dict | list | tuple):
        raise ValueError('must be a table, as in { Area = "North" }')
    return list(value.items()) if isinstance(value, dict) else value


def _distinct(headers: tuple[str, ...]) -> tuple[str, ...]:
    if not headers or len(set(headers)) < len(headers):
        raise ValueError("must name at least one column, and none twice")
    return headers


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError('must name an encoding, such as "utf-8", "windows-1252" or "gbk"') from None
    return name


def _one_character(separator: str) -> str:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator.lower(), separator)
    if len(separator) != 1 or separator.isalnum() or separator in '"\r\n\0':
        raise ValueError('must be one punctuation mark, "tab" or "space"')
    return separator


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


def _as_date(value: Any) -> Any:
    try:
        day = datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
    except ValueError:
        raise ValueError("must be a date, as in 2024-01-31") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return day


Text = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
_Texts = Annotated[tuple[Text, ...], Field(min_length=1)]
Headers = Annotated[tuple[Text, ...], BeforeValidator(_as_list), AfterValidator(_distinct)]
UnitName = Annotated[str, AfterValidator(lambda name: unit_named(name).name)]


def _scale() -> Any:
    return key(1.0, "", "Multiplies the values.", ge=-MAX_QUANTITY, le=MAX_QUANTITY)


class FileFormat(Table):
    """How a file is written. Each key is needed only where the file does not show it."""

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = key(
        None, "", "Of a text file, such as `gbk`. Left out: detected."
    )
    separator: Annotated[str, AfterValidator(_one_character)] | None = key(
        None, "", "Between cells: a mark, `tab` or `space`. Left out: detected."
    )
    decimal: Literal[".", ","] | None = key(None, "", "The decimal mark. Left out: detected.")
    sheet: Text | None = key(None, "", "Of a workbook. Left out: the only one with data.")


class DatedFormat(FileFormat):
    """How a file with dates is written."""

    date_order: Annotated[DateOrder, AnyCase] | None = key(None, "", "Settles dates such as 01/02/2024.")
    time_column: Headers | None = key(
        None, "", "Header of the stamps, or a list such as date and hour. Left out: detected."
    )
    where: Annotated[tuple[tuple[Text, Text | _Texts], ...], BeforeValidator(_as_pairs)] | None = key(
        None, "", 'Read only the rows with these values, as in `{ Area = "North" }`. A list allows several.'
    )


class SeriesFormat(DatedFormat):
    """How a file of time series is written."""

    timezone: Annotated[str, AfterValidator(_known_zone)] | None = key(
        None, "", "Of stamps that do not state theirs, such as `Europe/Berlin` or `UTC+08:00`."
    )
    stamps: Annotated[Literal["start", "end"], AnyCase] | None = key(
        None, "", "Which end of its interval a stamp marks. Left out: `start`, unless the file says `end`."
    )
    max_gap_hours: Number | None = key(
        None, "h", "Longest gap that is interpolated. Left out: 4.", ge=0, le=MAX_GAP_HOURS
    )


class Source(SeriesFormat):
    """One series in a file. Format keys that are left out come from `[series]`."""

    file: Text | None = key(None, "", "CSV, xlsx, xls or ods, relative to the case. Left out: `series.file`.")
    column: Headers | None = key(
        None, "", "Its header; a list is summed. Left out: the series' own name, or the file's only values."
    )
    scale: Number = _scale()
    unit: UnitName | None = key(
        None, "", "W, kW, MW or GW, or Wh to GWh per interval. Left out: as the header says, else MW."
    )


class PriceFile(DatedFormat):
    """Carbon prices by date."""

    file: Text = key(..., "", "CSV, xlsx, xls or ods, relative to the case.")
    column: Text | None = key(None, "", "Its header. Left out: `price`, or the file's only values.")
    scale: Number = key(1.0, "", "Multiplies the prices.", ge=0, le=MAX_QUANTITY)


class ScenarioSource(FileFormat):
    """Typical wind days in a file."""

    file: Text = key(..., "", "CSV, xlsx, xls or ods, relative to the case.")
    scale: Number = key(1.0, "", "Multiplies the wind.", ge=0, le=MAX_QUANTITY)
    unit: UnitName | None = key(None, "", "Of the wind. Left out: as the header says, else MW.")


def _short_for(name: str, *, or_number: bool) -> BeforeValidator:
    """Let a plain string stand for a table with this one key."""

    def expand(value: Any) -> Any:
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


_Signed = Annotated[Number, Field(ge=-MAX_QUANTITY, le=MAX_QUANTITY), Tag(NUMBER_TAG)]
_Amount = Annotated[Number, Field(ge=0, le=MAX_QUANTITY), Tag(NUMBER_TAG)]
_Column = Annotated[Source, _short_for("column", or_number=True), Tag(TABLE_TAG)]
_Prices = Annotated[PriceFile, _short_for("file", or_number=True), Tag(TABLE_TAG)]
_Off = Annotated[Literal[False], Tag(OFF_TAG)]

SeriesValue = Annotated[_Signed | _Column, Discriminator(_kind)]
PowerValue = Annotated[_Amount | _Column, Discriminator(_kind)]
OptionalPower = Annotated[_Amount | _Column | _Off, Discriminator(_kind_or_off)]
DatedPrice = Annotated[_Amount | _Prices, Discriminator(_kind)]
ScenarioFile = Annotated[ScenarioSource, _short_for("file", or_number=False)]


def _optional(meaning: str) -> Any:
    return key(None, "MW", f"{meaning} Given like `load`; `false` ignores its column.")


class SeriesTable(SeriesFormat):
    """Where load, PV and wind come from; or `series = "FILE"`. Its format keys hold for every file."""

    file: Text | None = key(None, "", "A file with a column for each series, found by the names below.")
    load: PowerValue | None = key(None, "MW", "A number, a column of `file`, or a source table.")
    pv: OptionalPower | None = _optional("Available PV power.")
    wind_forecast: OptionalPower | None = _optional("Wind as forecast a day ahead.")
    wind_actual: OptionalPower | None = _optional("Wind as measured.")
    unit: UnitName | None = key(None, "", "Of power columns whose header names none. Left out: MW.")
    start: Annotated[datetime.date, BeforeValidator(_as_date)] | None = key(
        None, "", "The first day, where the series are constants or have no dates."
    )


SeriesFiles = Annotated[SeriesTable, _short_for("file", or_number=False)]
