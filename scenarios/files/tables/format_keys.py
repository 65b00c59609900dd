"""The keys of a case that say how a file is written."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from scenarios.schema import Table, key


def _as_text(value: Any) -> Any:
    """Headers and sheets are often named by a number."""
    return str(value) if type(value) is int else value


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


Text = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]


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
