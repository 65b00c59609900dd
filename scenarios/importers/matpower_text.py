"""The literal values that a MATPOWER file assigns. The file is read as text, and never run."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from scenarios.errors import InputError
from scenarios.limits import MAX_QUANTITY
from scenarios.messages import shown

_NUMBER = r"[-+]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?|[Ii]nf|NaN|nan)"
_STRING = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_COMMENT = re.compile(rf"{_STRING}|(?P<comment>[%#].*|\.\.\..*\n?)")
_BLOCK_MARK = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
_LITERAL = rf"""{_NUMBER}|{_STRING}|\[(?:[^][='"]++|{_STRING})*+\]|\{{(?:[^{{}}='"]++|{_STRING})*+\}}"""
_ASSIGNMENT = re.compile(rf"([A-Za-z][\w.]*+)\s*=\s*({_LITERAL})[^\S\n]*(?:[;,\n]|\Z)")
_HEADER = re.compile(r"\s*function\b\s*(?:\[([\w\s,]*)\]|(\w+))\s*=\s*[\w.-]+[^\S\n]*(?:\([\w\s,~]*\))?")
_END = re.compile(r"return\b|end(?:function)?[\s;]*\Z|\Z")
_BETWEEN = re.compile(r"[\s;,]*")
_WHOLE_TABLE = re.compile(r"[\w.]+\s*=\s*\[[^][=]*+\]")
_OPENING = re.compile(r"[\w.]+\s*=\s*[\[{][^][{}=]*+(?:=|\Z)")


@dataclass(frozen=True)
class Row:
    """A row of a matrix. It counts from 1, as in MATLAB."""

    place: str
    number: int
    values: list[float]

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def finite(self, **columns: int) -> list[float]:
        """The values in these columns, which count from 1."""
        for name, column in columns.items():
            if not abs(value := self.values[column - 1]) <= MAX_QUANTITY:
                raise self.fault(f"{name} is {value:g}; give a number within ±{MAX_QUANTITY:g}")
        return [self.values[column - 1] for column in columns.values()]


@dataclass(frozen=True)
class Value:
    """What is assigned to one name, from `start` in a file whose lines end at `line_ends`."""

    name: str
    text: str
    start: int
    line_ends: list[int]

    @property
    def place(self) -> str:
        return f"line {self._line(0)}, {self.name}"

    @property
    def is_empty(self) -> bool:
        return not self.text.strip("[]{}; \t\n")

    def _line(self, offset: int) -> int:
        return bisect_left(self.line_ends, self.start + offset) + 1

    def strings(self) -> list[str]:
        return [text[1:-1].replace(text[0] * 2, text[0]) for text in re.findall(_STRING, self.text)]

    def rows(self, least_width: int) -> Iterator[Row]:
        count = width = 0
        for found in re.finditer(r"[^][;\s][^];\n]*", self.text):
            cells = found[0].replace(",", " ").split()
            count, width = count + 1, width or len(cells)
            place = f"line {self._line(found.start())}, {self.name} row {count}"
            if odd := next((cell for cell in cells if not _IS_NUMBER(cell)), None):
                raise InputError(f"{place}: {shown(odd)} is not a plain number; write out its value")
            if len(cells) != width:
                raise InputError(
                    f"{place}: has {len(cells)} values, but row 1 has {width}; "
                    "give all rows the same number, with a point as the decimal mark"
                )
            if width < least_width:
                raise InputError(
                    f"{place}: has {width} values, but needs {least_width}; add the other columns"
                )
            yield Row(place, count, [float(cell.lower().replace("d", "e")) for cell in cells])


def fields_of(text: str) -> Mapping[str, Value]:
    """The fields of the case's struct, or the plain variables of a version 1 file."""
    line_ends = [found.start() for found in re.finditer("\n", text)]
    code = _COMMENT.sub(lambda found: " " * len(found[0]) if found["comment"] else found[0], _unblocked(text))
    header = _HEADER.match(code)
    values, at = {}, header.end() if header else 0
    while not _END.match(code, at := _after_separators(code, at)):
        found = _ASSIGNMENT.match(code, at)
        if not found:
            raise _fault(code, at, line_ends)
        values[found[1]], at = Value(found[1], found[2], found.start(2), line_ends), found.end()

    outputs = re.findall(r"\w+", header[1] or header[2] or "") if header else []
    if len(outputs) > 1:  # version 1 returns its tables by position
        order = ["baseMVA", "bus", "gen", "branch", *["areas"] * (len(outputs) > 5), "gencost"]
        return {field: values[name] for field, name in zip(order, outputs, strict=False) if name in values}
    structs = outputs or [name.removesuffix(".bus") for name in values if name.endswith(".bus")]
    if len(structs) > 1:
        raise InputError(f"holds the cases {' and '.join(structs)}; keep one")
    prefix = f"{structs[0]}." if structs else ""
    return {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix)}


def rounded(value: float) -> float:
    """Without the noise that arithmetic leaves in the last digits."""
    return float(f"{value:.13g}")


def some(names: Iterable[object], most: int = 10) -> str:
    words = list(map(str, names))
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def _after_separators(code: str, at: int) -> int:
    found = _BETWEEN.match(code, at)
    return found.end() if found else at


def _unblocked(text: str) -> str:
    """Block comments, which nest, become line comments of the same length."""
    parts, depth, done, opened = [], 0, 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        part, done = text[done : mark.end()], mark.end()
        parts.append(re.sub(".", "%", part) if depth else part)
        opened = opened if depth else done
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    if depth:
        line = text.count("\n", 0, opened) + 1
        raise InputError(f"line {line}: a block comment never closes; end it with %}} on a line of its own")
    return "".join(parts) + text[done:]


def _fault(code: str, at: int, line_ends: list[int]) -> InputError:
    if table := _WHOLE_TABLE.match(code, at):  # what is done to it follows its last row
        at += table[0].rfind("\n") + 1
    words = code[at : at + 200].partition("\n")[0].split()
    statement = f"line {bisect_left(line_ends, at) + 1}: {shown(' '.join(words))}"
    if _OPENING.match(code, at):
        return InputError(f"{statement} is never closed; add its bracket, or fetch the whole file again")
    return InputError(
        f"{statement} is code, which could change the case and is never run; remove it if it does not, or "
        "write the case out as numbers in MATLAB or Octave, with savecase('plain.m', loadcase('THIS_FILE'))"
    )
