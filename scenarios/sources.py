"""The tables that say where a case's numbers are read from."""

from typing import Any

from pydantic import model_validator

from scenarios.schema import Number, Table, key


class Source(Table):
    """One series in a file."""

    file: str | None = key(None, "", "CSV or xlsx, relative to the case. Left out: `series.file`.")
    column: str | tuple[str, ...] | None = key(None, "", "Its header; a list is summed.")
    scale: Number = key(1.0, "", "Multiplies the values.")


SeriesValue = Number | Source
DatedPrice = Number | Source
ScenarioFile = str


class SeriesTable(Table):
    """Where load, PV and wind come from."""

    file: str | None = key(None, "", "A file with a column for each series.")

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value
