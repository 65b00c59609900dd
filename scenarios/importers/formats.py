"""Which format a source is in, told from its content."""

from collections.abc import Callable
from pathlib import Path

from scenarios.errors import InputError
from scenarios.importers import pglib_uc
from scenarios.importers.draft import Draft
from scenarios.importers.reading import read_text

# For each format that is one file: whether a text is in it, and its reader.
_FILE_FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[Path], Draft]]] = {
    "pglib-uc": (pglib_uc.recognises, pglib_uc.read),
}


def read_source(source: Path) -> tuple[str, Draft]:
    """The format's name, and the case."""
    text = read_text(source)
    for name, (recognises, read) in _FILE_FORMATS.items():
        if recognises(text):
            return name, read(source)
    raise InputError(
        f"{source}: is in no format that can be imported; name a {' or '.join(_FILE_FORMATS)} file"
    )
