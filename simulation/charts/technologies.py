"""A VPP's main technology, as far as its case tells. Only charts rest on it."""

import re
from collections import defaultdict

import pandas as pd

from scenarios.assets import Asset
from scenarios.assets.generator import Generator
from scenarios.case import VPP, Case

OTHER = "other"
_KINDS = {
    "pv": "solar",
    "wind": "wind",
    "battery": "storage",
    "shiftable": "flexible load",
    "interruptible": "flexible load",
}
# Whole words. Two that belong together come before either alone.
_WORDS = {
    "lignite": "brown coal|lignite|braunkohle|peat",
    "biomass": "(bio|landfill) ?gas|bio ?(mass|masse|energy|fuel|diesel)?|wood|pellets?",
    "oil": "gas ?oil|oil|diesel|petroleum|hfo|kerosene",
    "coal": "(hard)?coal|anthracite|(stein)?kohle",
    "gas": "(nat|erd)?gas|l?ng|[co]cgt|ngcc|cc",
    "nuclear": "nuclear|nuke|npp|reactor|uranium",
    "hydro": "hydro(power|electric)?|dam|reservoir|ror|run of river",
    "solar": "solar|pv|csp",
    "wind": "wind|(on|off)shore",
    "storage": "storage|batter(y|ies)|bess",
}
_TELLING = re.compile("|".join(rf"\b(?P<{name}>{words})\b" for name, words in _WORDS.items()))
_NO_FUEL = {"nuclear", "hydro", "solar", "wind", "storage"}
_LEAST_INTENSITY = {"lignite": 1.15, "coal": 0.8, "oil": 0.65, "gas": 0.2}  # t/MWh


def main_technology(vpp: VPP) -> str:
    """That of more than half its power, or else OTHER."""
    power: dict[str, float] = defaultdict(float)
    for asset in (asset for asset in vpp.assets if asset.kind != "load"):
        least, most = asset.power_range(dict.fromkeys(asset.varying_keys(), 1.0))
        power[_technology(asset, vpp)] += max(-least, most)
    # Their size is in the series, which results do not keep.
    if unsized := {_technology(plant, vpp) for plant in vpp.pv if plant.scale}:
        if len(named := _named(vpp.name) & power.keys()) == 1:
            return named.pop()
        return OTHER if vpp.generator or vpp.wind or len(unsized) > 1 else unsized.pop()
    return next((name for name, own in power.items() if own > sum(power.values()) / 2), OTHER)


def technology_sums(case: Case, by_vpp: pd.DataFrame) -> pd.DataFrame:
    """From a column for each VPP to one for each main technology."""
    return by_vpp.T.groupby({vpp.name: main_technology(vpp) for vpp in case.vpp}).sum().T


def _technology(asset: Asset, vpp: VPP) -> str:
    if asset.kind == "pv" and len(named := _named(asset.name) & {"hydro", "wind"}) == 1:
        return named.pop()  # importers make a `pv` plant of whatever follows a series
    if not isinstance(asset, Generator):
        return _KINDS.get(asset.kind, OTHER)
    by_intensity = next((name for name, least in _LEAST_INTENSITY.items() if asset.intensity >= least), OTHER)
    # The backup unit of a VPP named "solar" is not solar.
    ruled_out = set() if by_intensity == OTHER else _NO_FUEL
    for name in (asset.name, vpp.name):
        if len(named := _named(name) - ruled_out) == 1:
            return named.pop()
    return by_intensity


def _named(name: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return {str(match.lastgroup) for match in _TELLING.finditer(" ".join(words))}
