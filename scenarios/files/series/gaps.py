"""Short gaps are filled and counted; long ones are refused."""

from dataclasses import replace

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.series.profile import Profile
from scenarios.messages import Remarks, counted, duration, moment

DEFAULT_MAX_GAP_HOURS = 4.0


def covered_span(profile: Profile, longest: float) -> tuple[int, int]:
    """From the first value to the last, and on over a short run of empty rows at either end."""
    ends = profile.starts + profile.lengths
    known = np.flatnonzero(~np.isnan(profile.values))
    first, last = profile.starts[known[0]], ends[known[-1]]
    return (
        int(profile.starts[0] if first - profile.starts[0] <= longest else first),
        int(ends[-1] if ends[-1] - last <= longest else last),
    )


def fill_gaps(
    profile: Profile, begin: int, end: int, longest: float, place: str, remarks: Remarks
) -> Profile:
    """The profile with a value at every moment from `begin` to `end`."""
    known = ~np.isnan(profile.values)
    starts, lengths, values = profile.starts[known], profile.lengths[known], profile.values[known]
    opens, closes = np.append(begin, starts + lengths), np.append(starts, end)
    at = np.flatnonzero((closes > opens) & (closes > begin) & (opens < end))
    if not len(at):
        return replace(profile, starts=starts, lengths=lengths, values=values)
    opens, sizes, steps = opens[at], closes[at] - opens[at], lengths[np.maximum(at - 1, 0)]
    _refuse_long(profile, opens[sizes > longest], sizes[sizes > longest], longest, place)
    counts = -(-sizes // steps)
    if counts.sum() > limits.MAX_SERIES_STEPS:
        raise InputError(f"{profile.label}: over {limits.MAX_SERIES_STEPS:,} values are missing; fill them")
    within_gap = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    added = np.repeat(opens, counts) + within_gap * np.repeat(steps, counts)
    held = ((added < starts[0]) | (added > starts[-1])).sum()
    remarks.warnings.append(
        f"{profile.label}: {counted(counts.sum(), 'missing value')} in {counted(len(at), 'gap')} "
        "interpolated, "
        f"the first at {moment(opens[0])}"
        + (f"; {held} at the file's ends took the nearest value" if held else "")
    )
    merged = np.sort(np.concatenate([starts, added]))
    return replace(
        profile,
        starts=merged,
        lengths=np.diff(merged, append=max(end, merged[-1])),
        values=np.interp(merged, starts, values),
    )


def _refuse_long(profile: Profile, opens: np.ndarray, sizes: np.ndarray, longest: float, place: str) -> None:
    if not len(opens):
        return
    spans = [
        f"from {moment(at)} to {moment(at + size)} ({duration(size)})"
        for at, size in zip(opens[:5], sizes, strict=False)
    ]
    more = f" and in {counted(len(opens) - 5, 'more gap')}" if len(opens) > 5 else ""
    hours = -(-sizes.max() // 3600)
    cure = "Fill the gap, correct a stray stamp, or cut the file"
    if hours <= limits.MAX_GAP_HOURS:
        cure += f"; to draw a line across it, set {place}.max_gap_hours = {hours}"
    doubts = "".join(f"Note that {doubt}. " for doubt in profile.doubts)
    raise InputError(
        f"{profile.label}: no values {', '.join(spans)}{more}; "
        f"at most {longest / 3600:g} h are interpolated. {doubts}{cure}"
    )
