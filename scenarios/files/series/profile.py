"""One column as values over time: each moment given once."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from scenarios.errors import InputError
from scenarios.files.time.clock_changes import OddDay, find_odd_days
from scenarios.files.time.dated_file import DatedFile
from scenarios.files.time.dates import DAY
from scenarios.files.time.repeats import without_repeats
from scenarios.files.time.zones import fixed_zone
from scenarios.messages import Remarks, counted, moment, shown

SLIGHTLY_NEGATIVE = 0.1  # of the peak: a plant's own consumption, or a meter's drift


@dataclass(frozen=True)
class Profile:
    """Ascending intervals in seconds since 1970, and their values, NaN for gaps."""

    label: str
    starts: np.ndarray
    lengths: np.ndarray
    values: np.ndarray
    offset: int | None  # of its standard time, if `starts` are UTC
    doubts: tuple[str, ...] = ()  # on its stamps: the likely cause of a gap or a part day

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
        raise _in_skipped_hour(file, int(skipped.argmax()))
    values = written[timeline.order]
    odd_days = _odd_days(file, ~np.isnan(values))
    long_day = next((day.described(file.zone_key) for day in odd_days if day.extra > 0), None)
    kept = without_repeats(file, values, long_day, remarks)
    doubts = [day.described(file.zone_key) for day in odd_days[:1]]
    if timeline.may_end:
        doubts.append(
            "the stamps run from one step past midnight to midnight, and were read as starts; "
            f'if they end their intervals, set {file.place}.stamps = "end"'
        )
    remarks.warnings += doubts
    starts, lengths = timeline.starts[kept], timeline.lengths[kept]
    return Profile(
        f"{name}, column {header}", starts, lengths, values[kept], timeline.offset, tuple(doubts)
    ), suffix


def _odd_days(file: DatedFile, known: np.ndarray) -> list[OddDay]:
    """Among the rows that have values."""
    timeline, wall = file.timeline, file.wall_clock
    if file.has_offsets or (file.stated_zone and file.zone == datetime.UTC and not wall.numbered):
        return []
    rows = np.flatnonzero(known)[np.argsort(timeline.written[known], kind="stable")]
    starts = timeline.written[rows]
    late = starts >= (wall.days[timeline.order[rows]] + 1) * DAY
    return find_odd_days(
        starts, timeline.lengths[rows], late & (wall.numbered or wall.clock.max() > DAY), file.zone
    )


def _in_skipped_hour(file: DatedFile, row: int) -> InputError:
    assert file.timeline.offset is not None
    ends = f'; if its stamps end their intervals, set {file.place}.stamps = "end"' * file.timeline.may_end
    return InputError(
        f"{file.row(row)} lies in an hour that the clocks skip in {file.zone}; if the file keeps standard "
        f'time all year, set {file.opening.own}.timezone = "{fixed_zone(file.timeline.offset)}"{ends}; '
        "if the row only pads the day, leave it empty"
    )


def negative_cure(values: np.ndarray, place: str, scale: float) -> str:
    """A few values far below zero stand for gaps, and turning the sign would spoil the rest."""
    if (values < 0).sum() > (values > 0).sum():
        return f"if it is counted negative, set {place}.scale = {-scale:g}; leave a missing value empty"
    return "leave a missing value empty"


def zero_negatives(profile: Profile, peak: float, place: str, scale: float, remarks: Remarks) -> Profile:
    """Wind and PV: a little below zero is none, and far below it is a mistake."""
    negative = profile.values < 0
    if not negative.any():
        return profile
    lowest = int(np.nanargmin(profile.values))
    value, when = profile.values[lowest], moment(profile.starts[lowest])
    if value < -SLIGHTLY_NEGATIVE * peak:
        raise InputError(
            f"{profile.label}: {value:g} MW at {when} is far below zero; "
            + negative_cure(profile.values, place, scale)
        )
    remarks.warnings.append(
        f"{profile.label}: {counted(negative.sum(), 'negative value')} set to zero, "
        f"the lowest {value:g} MW at {when}"
    )
    return replace(profile, values=np.where(negative, 0.0, profile.values))
