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
_LOOSE = re.compile(rf"(?<![a-z0-9/万亿])(?<![0-9/] )(?<!per[ _])({_NAME})(?![a-z]|\s*/\s*[kmg]w)")
_BRACKETED = re.compile(rf"[(\[]\s*(?:in |unit: ?|单位: ?)?({_NAME}|wh?)\s*[)\]]|_(wh?)$")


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
    return re.sub(r"([kmg]w)h/h\b", r"\1", text)


def unit_named(name: str) -> Unit:
    if _spelled(name) not in _UNITS:
        raise ValueError("must be W, kW, MW or GW, or Wh, kWh, MWh or GWh per interval")
    return _UNITS[_spelled(name)]


def units_in(text: str) -> list[Unit]:
    """The units that a header or title states. Those in brackets outrank the rest."""
    text = _spelled(text)
    names = ["".join(groups) for groups in _BRACKETED.findall(text)] or _LOOSE.findall(text)
    return [_UNITS[name] for name in dict.fromkeys(names)]


def without_unit(header: str) -> str:
    """The header less its unit and anything else in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", _spelled(header))
    return re.sub(rf"(?:[ _]in)?[ _/,-]+(?:{_NAME}|wh?)\s*$", "", bare)
