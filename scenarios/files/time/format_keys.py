"""The keys of a case that say how a table tells the time."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from scenarios.files.tables.format_keys import FileFormat, Text
from scenarios.files.time.zones import zone_named
from scenarios.limits import MAX_GAP_HOURS
from scenarios.schema import AnyCase, Number, key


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


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


DateOrder = Literal["day-first", "month-first", "year-first"]
_Texts = Annotated[tuple[Text, ...], Field(min_length=1)]
Headers = Annotated[tuple[Text, ...], BeforeValidator(_as_list), AfterValidator(_distinct)]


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
