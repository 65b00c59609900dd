"""A case file, a dict or a Case, with its overrides, as a checked Case."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenarios import limits
from scenarios.case.files import holding_files
from scenarios.case.fleets import added_to_lists, override_and_read_fleets
from scenarios.case.keys import Case
from scenarios.case.messages import explain
from scenarios.case.network_faults import network_faults
from scenarios.case.overrides import Overrides, as_raw
from scenarios.errors import InputError
from scenarios.files.tables.held import is_table
from scenarios.files.tables.paths import locate, read_bytes
from scenarios.files.tables.text import decode
from scenarios.messages import Remarks, collected, refuse, shown, within
from scenarios.sources import ASKED_SERIES, OPTIONAL_SERIES

_WINDOWS_PATH = re.compile(r'\b((?:file|series|scenario_file|price|write_model)\s*=\s*")([^"\n]*\\[^"\n]*)"')
_SLIPS = (
    (r"[“”‘’]", "use straight quotes"),
    (r"=\s*-?[0-9]+,[0-9]", "write numbers with a decimal point"),
    (r"=\s*-?\.[0-9]", "write a digit before the decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*-?[0-9.]+ *[A-Za-z%$€]", "write the number without its unit"),
    (r"=\s*[A-Za-z]", "put quotes around text"),
    (r"\\", "put text with backslashes in 'single quotes'"),
    (r"^\s*(;|//)", "start a comment with #"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def read_case(
    given: Mapping[str, Any] | Case | None, path: Path, overrides: Overrides | None, remarks: Remarks
) -> Case:
    """The case that is given, or else the one in the file. It holds its files, found beside `path`."""
    folder = path.absolute().parent
    try:
        raw = _read_toml(path, remarks) if given is None else as_raw(given)
        raw, problems = override_and_read_fleets(raw, overrides, path, remarks)
        if isinstance(given, Case):
            remarks.warnings += added_to_lists(raw)
        case = Case.model_validate(raw, context={})
        problems += network_faults(case, raw)
    except RecursionError:
        raise InputError(f"{path}: its tables or lists are nested too deeply; flatten them") from None
    except ValidationError as error:
        problems += explain(error, raw)
    if problems:
        for place, name in _named_files(raw):
            with collected(problems), within(place):
                locate(name, folder)
    refuse(path, problems)
    return holding_files(case, folder)


def _read_toml(path: Path, remarks: Remarks) -> dict[str, Any]:
    with within(path):
        return _parse(read_bytes(path, limits.MAX_CASE_BYTES), path.name, remarks)


def _parse(data: bytes, name: str, remarks: Remarks) -> dict[str, Any]:
    found = Remarks()
    text = decode(data, None, "save it as UTF-8", found)
    if not found.notes[0].startswith("UTF"):
        remarks.warnings.append(f"{name}: read as {found.notes[0]}; if names look wrong, save it as UTF-8")
    # In TOML, "data\new.csv" holds a line break. No one means that in a path.
    text = _WINDOWS_PATH.sub(lambda match: f'{match[1]}{_forward_slashes(match[2])}"', text)
    text = re.sub(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u3000]""", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_problem(str(error), text)) from None


def _forward_slashes(path: str) -> str:
    return re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", path)


def _syntax_problem(message: str, text: str) -> str:
    at = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    cure = next((cure for slip, cure in _SLIPS if re.search(slip, line.partition("#")[0])), "correct it")
    if re.search("twice|overwrite", message):
        cure = "give each key and table once, and each entry of a list as [[name]]"
    return f"is not valid TOML: {message[:200]}, in {shown(line.strip())}; {cure}"


def _named_files(raw: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The files that a faulty case names, so that a missing one is reported with the other errors."""
    places = ["series", "carbon.price", "uncertainty.scenario_file"]
    sources = [f"series.{name}" for name in ("load", *OPTIONAL_SERIES, *ASKED_SERIES)]
    for place in places + [
        f"{table}.file" for table in (*places, *sources, "grid.buy_price", "grid.sell_price")
    ]:
        node: Any = raw
        for part in place.split("."):
            node = node.get(part) if isinstance(node, dict) else None
        if isinstance(node, str) and not is_table(node) and re.search("[^0-9., ]", node):
            yield place, node
