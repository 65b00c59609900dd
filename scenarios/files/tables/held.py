"""A case's tables as they were when it was loaded, so that it never goes back to a disk or to a frame."""

import sys
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.tables.paths import locate, read_bytes, version_of
from scenarios.messages import within

if TYPE_CHECKING:
    from scenarios.files.tables.table import Sheet


@dataclass(frozen=True)
class Frame:
    """The copy of a pandas Series or DataFrame. Equal digests mean equal cells."""

    digest: str
    sheet: "Sheet" = field(compare=False, repr=False)


Content = bytes | Frame


class HeldFile(str):
    """A file's name that brings its content along, or else the reason why it has none.

    It is text, so a case is compared and stored by the name alone, yet every copy of it keeps the content.
    """

    content: Content | None
    fault: str

    def __new__(cls, name: str, content: Content | None = None, fault: str = "") -> Self:
        held = super().__new__(cls, name)
        held.content, held.fault = content, fault
        return held


def is_pandas(value: object) -> bool:
    pandas: Any = sys.modules.get("pandas")  # whoever has a frame has imported it
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def is_table(value: object) -> bool:
    """Whether it is the data itself, and not just a name."""
    return isinstance(value, HeldFile) or is_pandas(value)


def hold_file(name: str, folder: Path) -> HeldFile:
    """A fault waits until the file is read, since a case may name one that it does not need."""
    try:
        path = locate(name, folder)
        with within(name):
            return HeldFile(name, _bytes_of(path, version_of(path)))
    except InputError as error:
        return HeldFile(name, fault=str(error))


@lru_cache(maxsize=8)
def _bytes_of(path: Path, version: tuple[int, ...]) -> bytes:
    """A sweep loads its case once per point, so the last few files are kept."""
    return read_bytes(path, limits.MAX_FILE_BYTES)


def content_of(name: str) -> Content:
    assert isinstance(name, HeldFile), "read_case holds every file"
    if name.content is None:
        raise InputError(name.fault)
    return name.content
