"""Units of power and of energy per interval, by name or as a header states them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6, "万k": 10.0, "亿k": 1e5}
_WORDS = {
    "千瓦时": "kwh", "兆瓦时": "mwh", "吉瓦时": "gwh", "千瓦": "kw", "兆瓦": "mw", "吉瓦": "gw",
    "kilowatt": "kw", "megawatt": "mw", "gigawatt": "gw",
}  # fmt: skip
_NAME = r"(?:[万亿]k|[kmgt])wh?"
# After a slash it is a price's denominator; after a digit, a plant's size.
_LOOSE = re.compile(
    rf"(?<![a-z0-9/万亿])(?<![0-9/] )(?<!per[ _])(?<!pro[ _])({_NAME}|wh)(?![a-z]|\s*/\s*[kmg]w)"
)
_BRACKETED = re.compile(rf"[(\[]\s*(?:in |unit: ?|单位: ?)?({_NAME}|wh?)\s*[)\]]|_(wh?)$")
_WATTS = re.compile(
    r"(?:\b(?:in|en|unit[sé]?:?|einheit:?)|power|load|demand|leistung|puissance)[ _]*w\b|\bwatts?\b"
)
_AFTER_NUMBER = re.compile(rf"[0-9] ?({_NAME})$")
# Letter case shows where a unit is joined to a word: LoadkWh, kWhImport, LOADMW, but not PeakW or BHKW.
_JOINED = re.compile(
    r"(?<![0-9/万亿])(?:(?<![Pp]ea)(?<![Ww]or)(?<![Pp]ar)kWh?|[KMG][Ww][Hh]?|[kmg]wh?|TWh|(?<=[a-z])Wh)"
    r"(?![a-z]|[A-Z](?![a-z]))|\b(?:[kmg]wh|[KMG]WH|[kMG]Wh)"
)
# Programs that tidy headers turn LoadkWh into load_k_wh.
_CUT_IN_TWO = re.compile(r"(?i)((?:(?<![a-z0-9])|load|power|energy|demand|tion|port)[kmg])[ _](wh?)(?![a-z])")
_LIKE_A_UNIT = re.compile(r"(?i)(?<![a-z])(bmw|[ahlpw]kw|bhkw)(?![a-z])")


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float

    def to_megawatts(self, values: np.ndarray, seconds: np.ndarray | float) -> np.ndarray:
        """Mean power over intervals of these lengths."""
        # Dividing by 1000 gives back the decimals of the MW figure; multiplying by 0.001 does not.
        scaled = values * self.factor if self.factor >= 1 else values / round(1 / self.factor)
        return scaled * (3600 / seconds) if self.name.endswith("h") else scaled


_UNITS = {
    f"{prefix}{base}".lower(): Unit(prefix + base, factor)
    for prefix, factor in _PREFIXES.items()
    for base in ("W", "Wh")
}
MEGAWATT = _UNITS["mw"]


def _spelled(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().strip()
    for word, symbol in _WORDS.items():
        text = re.sub(f"{word}s?", symbol, text)
    text = re.sub(r"([kmg]w)(?:[·⋅*.]h\b|[ -]?hours?)", r"\1h", text)
    return re.sub(r"([kmg]w)h/h\b", r"\1", re.sub("watt[ -]?hours?", "wh", text))


def _set_apart(text: str) -> str:
    """Spelled, with a unit parted from the words that it is joined to."""
    text = _LIKE_A_UNIT.sub(lambda word: f"{word[0]}s", unicodedata.normalize("NFKC", text))
    text = _CUT_IN_TWO.sub(r"\1\2", text)

    def apart(unit: re.Match[str]) -> str:
        before, after = text[unit.start() - 1 : unit.start()], text[unit.end() : unit.end() + 1]
        return "_" * before.isalpha() + unit[0] + "_" * after.isalpha()

    return _spelled(_JOINED.sub(apart, text))


def unit_named(name: str) -> Unit:
    if _spelled(name) not in _UNITS:
        raise ValueError("must be W, kW, MW or GW, or Wh, kWh, MWh or GWh per interval")
    return _UNITS[_spelled(name)]


def units_in(text: str) -> list[Unit]:
    """The units that a header states, or a title with a cell to a line. Brackets outrank the rest."""
    text = _set_apart(text)
    names = ["".join(groups) for groups in _BRACKETED.findall(text)] or _LOOSE.findall(text)
    if not names and (_WATTS.search(text) or re.search("\nw$|^w\n", text, re.MULTILINE)):
        names = ["w"]
    return [_UNITS[name] for name in dict.fromkeys(names)]


def unit_or_size(header: str) -> Unit | None:
    """As in "Meter 1 kWh" and "Roof 10 kW"."""
    found = _AFTER_NUMBER.search(_spelled(header))
    return _UNITS[found[1]] if found else None


def without_unit(header: str) -> str:
    """The header less its unit and anything else in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", _set_apart(header))
    return re.sub(rf"(?:[ _]in)?[ _/,-]+(?:{_NAME}|wh?)\s*$|^{_NAME}[ _-]+", "", bare)
