"""Who the players are, and what each holds of the grid link and of a fixed reserve requirement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from scenarios.assets.base import actual_name
from scenarios.errors import InputError
from scenarios.messages import listing, shown, suggestion
from scenarios.study import Study

COMMUNITY = "community"
LinkShares = Mapping[str, float] | Sequence[str]
_ROUNDED = 2e-3  # three shares of 0.333 are the whole link


@dataclass(frozen=True)
class Player:
    """A VPP, or else the owner of all load and wind that no VPP has."""

    name: str
    is_vpp: bool
    link_share: float
    reserve_share: float


def players_of(study: Study, link_shares: LinkShares | None = None) -> list[Player]:
    case, values = study.case, study.series.values
    loads = {vpp.name: [load.own_name(vpp.name, "series") for load in vpp.load] for vpp in case.vpp}
    unowned = unowned_loads(study)
    given = (values[each] for name in unowned for each in (name, actual_name(name)) if each in values)
    if case.wind.capacity or any(days.any() for days in given):
        name = COMMUNITY
        while name in loads:
            name += " (no VPP)"
        loads[name] = unowned
    if not loads:
        raise InputError(f"{study.path}: it has no VPP, load or wind, and so no players. Add a [[vpp]].")
    demand = np.array([sum(values[name].clip(min=0).sum() for name in own) for own in loads.values()])
    weights = demand if demand.any() else np.ones(len(loads))
    links = _link_shares(study, list(loads), link_shares or {})
    return [
        Player(name, place < len(case.vpp), links[name], float(weights[place] / weights.sum()))
        for place, name in enumerate(loads)
    ]


def unowned_loads(study: Study) -> list[str]:
    """Their names among the case's series."""
    buses = study.case.network.bus if study.case.network else ()
    return ["load", *(bus.load_name for bus in buses if bus.load_name)]


def _link_shares(study: Study, names: list[str], given: LinkShares) -> dict[str, float]:
    """Players that are not named split the rest equally."""
    if given and study.case.grid is None:
        raise InputError(f"--link-share: {study.path} has no [grid], and so no link to share. Leave it out.")
    shares = _checked(given, names)
    others, total = [name for name in names if name not in shares], math.fsum(shares.values())
    if total > 1 + _ROUNDED:
        raise InputError(f"--link-share: the shares add up to {total:g}. Lower them, to 1 in all at most.")
    if not others and total < 1 - _ROUNDED:
        raise InputError(
            f"--link-share: the shares add up to {total:g}, not 1. "
            "Raise them, or leave out a player, which then gets the rest."
        )
    if total > 1 or not others:
        return dict.fromkeys(others, 0.0) | {name: part / total for name, part in shares.items()}
    return dict.fromkeys(others, (1 - total) / len(others)) | shares


def _checked(given: LinkShares, names: list[str]) -> dict[str, float]:
    entries = [given] if isinstance(given, str) else given
    shares: dict[str, float] = {}
    for name, part in given.items() if isinstance(given, Mapping) else map(_parsed, entries):
        if name not in names:
            raise InputError(
                f"--link-share: there is no player {shown(name)}{suggestion(str(name), names)}; "
                f"choose from {listing(names)}"
            )
        if name in shares:
            raise InputError(f"--link-share: {shown(name)} is given twice; leave one out")
        if isinstance(part, bool) or not isinstance(part, Real) or not 0 <= float(part) <= 1:
            raise InputError(
                f"--link-share: {shown(name)} has {part}; give a part of the link from 0 to 1, not MW"
            )
        shares[name] = float(part)
    return shares


def _parsed(entry: str) -> tuple[str, float]:
    name, _, part = str(entry).rpartition("=")
    try:
        return name, float(part if name else "")
    except ValueError:
        raise InputError(
            f"--link-share is {shown(entry)}; give one player and a number, as in village=0.25, "
            "and repeat the option for others"
        ) from None
