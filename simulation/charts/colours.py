"""Each VPP's colour: its technology's, in a shade that readers can tell from all else in a chart."""

import colorsys
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import product

import numpy as np

from scenarios.case import Case
from simulation.charts import style
from simulation.charts.technologies import OTHER, main_technology
from simulation.charts.vision import distances

MOST_COLOURED = 8  # more could not be told apart
TECHNOLOGIES = {
    "nuclear": "#B7226F",
    "lignite": "#795225",
    "coal": "#313131",
    "biomass": "#1A955E",
    "hydro": "#1F2989",
    "gas": "#F2A020",
    "oil": "#6A1617",
    "wind": style.SKY,
    "solar": "#FFE82A",
    "storage": "#7641C9",
    "flexible load": "#88B594",
    OTHER: "#71EC91",
}
RESERVED = (style.SKY, style.GRID, style.DUMPED, style.VERMILION, style.OTHERS, "#FFFFFF")
_APART = 9.0  # CIEDE2000


def case_colours(case: Case) -> dict[str, str]:
    """In the case's order, and the same in every chart. Past MOST_COLOURED, VPPs are `style.OTHERS`."""
    seen: Counter[str] = Counter()
    ranked = []
    for vpp in sorted(case.vpp, key=lambda vpp: -vpp.capacity - sum(farm.capacity for farm in vpp.wind)):
        technology = main_technology(vpp)
        ranked.append((seen[technology], vpp.name, technology))
        seen[technology] += 1
    ranked.sort(key=lambda each: each[0])  # the largest of each technology, then the second largest
    coloured = _share_out(case, {name: technology for _, name, technology in ranked[:MOST_COLOURED]})
    return {vpp.name: coloured.get(vpp.name, style.OTHERS) for vpp in case.vpp}


def by_technology(case: Case) -> bool:
    """Too many VPPs for a colour each are shown by technology, unless all have the same."""
    return len(case.vpp) > MOST_COLOURED and len(set(map(main_technology, case.vpp))) > 1


def technology_colours(case: Case) -> dict[str, str]:
    """Of the VPPs' main technologies, with what runs steadily first."""
    present = set(map(main_technology, case.vpp))
    return _share_out(case, {name: name for name in TECHNOLOGIES if name in present})


def _share_out(case: Case, technologies: Mapping[str, str]) -> dict[str, str]:
    """Sky blue is the wind of no VPP, if there is any."""
    kept = [colour for colour in RESERVED if colour != style.SKY or case.wind.capacity]
    colours: dict[str, str] = {}
    for name, technology in technologies.items():
        own, taken = TECHNOLOGIES[technology], [*RESERVED, *colours.values()]
        colours[name] = _another(technology, taken) if own in (*kept, *colours.values()) else own
    return colours


def _another(technology: str, taken: list[str]) -> str:
    """The colour most like the technology's that stands clear, or else the one that stands clearest."""
    if technology != OTHER and (clear := _room(_shades(technology), taken) >= _APART).any():
        return _shades(technology)[clear.argmax()]
    return _spare()[_room(_spare(), taken).argmax()]


def _room(colours: list[str], taken: list[str]) -> np.ndarray:
    """Each colour's distance from the nearest that is taken, for the reader who sees least of it."""
    return distances(colours, taken).min(axis=(0, 2))


@cache
def _shades(technology: str) -> list[str]:
    """Lighter, darker and duller ones, then other hues; the nearest first."""
    own = TECHNOLOGIES[technology]
    hue, lightness, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(own[1:])))
    shades = _mixes(
        hue + np.array([-0.02, 0, 0.02]),
        (lightness + np.linspace(-0.3, 0.3, 25)).clip(0.18 if saturation else 0, 0.85),
        saturation * np.array([0.6, 0.8, 1]),
    )
    return [*_nearest_first(shades, own), *_nearest_first(_spare(), own)]


def _nearest_first(colours: list[str], to: str) -> list[str]:
    return [colours[place] for place in distances(colours, [to])[0, :, 0].argsort(kind="stable")]


@cache
def _spare() -> list[str]:
    return _mixes(np.arange(30) / 30, np.linspace(0.2, 0.8, 13), [0.4, 0.8])


def _mixes(hues: Iterable[float], lightnesses: Iterable[float], saturations: Iterable[float]) -> list[str]:
    """Only those that do not look like a colour with a meaning."""
    mixed = (colorsys.hls_to_rgb(*mix) for mix in product(hues, lightnesses, saturations))
    colours = ["#" + bytes(round(255 * part) for part in rgb).hex().upper() for rgb in mixed]
    unlike = distances(colours, [*TECHNOLOGIES.values(), *RESERVED])[0].min(axis=1) >= 1.3 * _APART
    return [colour for colour, kept in zip(colours, unlike, strict=True) if kept]
