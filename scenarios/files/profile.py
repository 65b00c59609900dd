"""One column as values over time: its unit applied, and each moment given once."""

import re
from dataclasses import dataclass, replace

import numpy as np

from scenarios.errors import InputError
from scenarios.files.dated_file import DatedFile
from scenarios.files.messages import Remarks, counted, listing, moment, shown
from scenarios.files.timeline import may_be_clock_change
from scenarios.files.units import MEGAWATT, Unit, unit_named, units_in

SLIGHTLY_NEGATIVE = 0.1  # of the peak: a plant's own consumption, or a meter's drift


@dataclass(frozen=True)
class Profile:
    """Ascending intervals in seconds since 1970, and their values, NaN for gaps."""

    label: str
    starts: np.ndarray
    lengths: np.ndarray
    values: np.ndarray
    offset: int | None  # of its standard time, if `starts` are UTC

    def shifted(self, offset: int) -> "Profile":
        """In the standard time that is this far from UTC."""
        return self if self.offset is None else replace(self, starts=self.starts + offset)


def read_profile(file: DatedFile, name: str, column: int, remarks: Remarks) -> tuple[Profile, str]:
    """The column as written, and the unit written after its values."""
    timeline = file.timeline
    header = shown(file.sheet.headers[column])
    written, suffix = file.numbers(column, remarks)
    if np.isnan(written).all():
        raise InputError(f"column {header} holds no values; fill it, or name another")
    skipped = ~np.isnan(written)
    skipped[timeline.order] = False
    if skipped.any():
        raise InputError(
            f"{file.row(int(skipped.argmax()))} lies in an hour that the clocks skip; if the file keeps "
            f'standard time all year, set {file.place}.timezone to an offset such as "UTC+01:00"'
        )
    values = written[timeline.order]
    kept = _without_repeats(file, values, remarks)
    starts, lengths = timeline.starts[kept], timeline.lengths[kept]
    return Profile(f"{name}, column {header}", starts, lengths, values[kept], timeline.offset), suffix


def _without_repeats(file: DatedFile, values: np.ndarray, remarks: Remarks) -> np.ndarray:
    timeline = file.timeline
    repeats = np.flatnonzero(np.diff(timeline.starts) == 0)
    if not len(repeats):
        return np.arange(len(values))
    same = (values[repeats] == values[repeats + 1]) | (
        np.isnan(values[repeats]) & np.isnan(values[repeats + 1])
    )
    first = repeats[same.argmin()]
    pair = timeline.order[first : first + 2]
    problem = f"{file.row(pair[1])} repeats the time of row {file.sheet.body.rows[pair[0]]}"
    if 3 * len(repeats) > len(values) and not same.all():
        text = file.sheet.body.text
        labels = [
            at for at in file.other_columns if at not in file.value_columns and len(set(text[pair, at])) > 1
        ]
        if labels:
            example = f'{{ "{file.sheet.headers[labels[0]]}" = "{text[pair[0], labels[0]]}" }}'
            raise InputError(f"{problem}; choose among the rows, as in {file.place}.where = {example}")
        raise InputError(f"{problem}; set {file.place}.time_column, or choose rows with {file.place}.where")
    if (
        timeline.offset is None
        and 3 * len(repeats) <= len(values)
        and (may_be_clock_change(timeline.starts[first]) or file.wall_clock.clock[pair].max() >= 86400)
    ):
        raise InputError(
            f'{problem}, as at a clock change; set {file.place}.timezone, such as "Europe/Berlin"'
        )
    if not same.all():
        raise InputError(f"{problem} with another value; remove one of them")
    remarks.warnings.append(f"{counted(len(repeats), 'repeated row')} dropped; {problem}")
    return np.delete(np.arange(len(values)), repeats + 1)


def choose_unit(
    header: str, title: str, given: str | None, default: str | None, place: str, remarks: Remarks
) -> Unit:
    """The source's own unit, else the header's, else the default for all files, else the title's, else MW."""
    stated = units_in(header)
    if given:
        if stated and unit_named(given) not in stated:
            remarks.warnings.append(
                f"{shown(header)} says {stated[0].name}, but {place}.unit = {given!r} is used"
            )
        return unit_named(given)
    if not stated and default:
        return unit_named(default)
    if not stated and (stated := units_in(title)) and len(stated) == 1 and stated[0] != MEGAWATT:
        remarks.warnings.append(f"read in {stated[0].name}, as its title says; set {place}.unit to settle it")
    if len(stated) > 1:
        raise InputError(
            f"{shown(header)} may be in {listing(unit.name for unit in stated)}; set {place}.unit"
        )
    return stated[0] if stated else MEGAWATT


def price_warnings(header: str, scale: float, place: str) -> list[str]:
    if scale == 1 and re.search(r"(/|per ?|_)(kwh|千瓦时)|\b(ct|cents?|p)/", header, re.IGNORECASE):
        return [f"{shown(header)} does not look like $/MWh, and prices are not converted; set {place}.scale"]
    return []


def zero_negatives(profile: Profile, peak: float, remarks: Remarks) -> Profile:
    """Wind and PV: a little below zero is none, and far below it is a mistake."""
    negative = profile.values < 0
    if not negative.any():
        return profile
    lowest = int(np.nanargmin(profile.values))
    value, when = profile.values[lowest], moment(profile.starts[lowest])
    if value < -SLIGHTLY_NEGATIVE * peak:
        raise InputError(
            f"{profile.label}: {value:g} MW at {when} is far below zero; "
            "leave a missing value empty, or set scale = -1 if output is counted negative"
        )
    remarks.warnings.append(
        f"{profile.label}: {counted(negative.sum(), 'negative value')} set to zero, "
        f"the lowest {value:g} MW at {when}"
    )
    return replace(profile, values=np.where(negative, 0.0, profile.values))
