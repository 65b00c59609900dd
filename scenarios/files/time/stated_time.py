"""The time zone and the ends of intervals, wherever a file states them, weighed against the case's keys."""

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.files.tables.table import Sheet
from scenarios.files.tables.zone_names import ABBREVIATIONS, zone_name_in
from scenarios.files.time.seconds import ABSENT, DAY, HOUR
from scenarios.files.time.time_columns import OFFSET_CELL, TimeColumns, marks_ends, says
from scenarios.files.time.wall_clock import WallClock
from scenarios.files.time.zones import abbreviations_near, fixed_zone, offset_at, offsets_by_name, zone_called
from scenarios.messages import Remarks, shown

# Written for standard time all year by some, and for local time by others.
_LOOSE_NAMES = ("wet", "mez", "cst", "mst", "pst")
_WHEN_MADE = re.compile(
    r"(?i)(export|creat|generated|download|updat|retriev|erstellt|stand\b)[^0-9]{0,20}[^:]{6,25}:\d\d.{0,18}"
)
_OFFSET_LABEL = re.compile(r"(?i)(?:(?:utc|gmt)[ _]offset|time ?zone)([\s:=]+(?=[+-]))?")
_UNKNOWN_ZONE = re.compile(
    r"(?i:time ?zone|zeitzone|fuseau horaire|时区)\W+\w.*|(?<=[(\[])(?!DST)[A-Z]{1,4}T(?=[)\]])"
)
_SPAN = r"(?:interval+|period|hour|step|viertelstunde|zeitraum)\w{0,2}"
_ENDS = re.compile(
    rf"(?i)(?:{_SPAN}[ _-]?end(?:ing|e)?"
    r"|\bend(?:s|ing|e)?[ _-](?:(?:of|the|each|their|its|des|der)[ _-]){1,3}"
    rf"(?:\S+ ){{0,2}}{_SPAN}|fin d[eu] (?:l'|la )?(?:pas|période|intervalle))\b(?!\W*(?:\w+ )?[0-9])"
    r"|(?:stamps?|times?|label)\W+(?:(?:are|mark|at|the) )*end(?:s|ing)?\b(?!\W*[0-9])"
)


@dataclass(frozen=True)
class StatedZone:
    name: str
    where: str  # for messages
    firm: bool  # it stands with the stamps; one in a title may be about something else


def find_zone(sheet: Sheet, columns: TimeColumns) -> StatedZone | None:
    for at in columns.read:
        if name := zone_name_in(sheet.headers[at]):
            return StatedZone(name, f"the header {shown(sheet.headers[at])}", True)
        # As in "00:00 - 01:00 (CET/CEST)".
        suffix = re.search(r"[A-Za-z/_]{3,}[)\]]?$", sheet.body.text[0, at].strip()[-40:])
        if suffix and (name := zone_name_in(suffix.group())):
            return StatedZone(name, "its first stamp", True)
    if columns.zone is not None and len(cells := set(sheet.sample(columns.zone))) == 1:
        cell = cells.pop()
        name = zone_name_in(f"zone {cell}")
        if name and (cell in ("cet", "eet") or cell not in ABBREVIATIONS):  # the others are each row's offset
            return StatedZone(name, f"the column {shown(sheet.headers[columns.zone])}", True)
    return zone_in_title(sheet.title) or _zone_in_other_header(sheet, columns)


def zone_in_title(title: str) -> StatedZone | None:
    title = _OFFSET_LABEL.sub(lambda found: "UTC" if found[1] else "zone", _WHEN_MADE.sub("", title))
    # A local zone that is named beside UTC is the site's.
    names = [zone_name_in(part, prose=True) for part in re.split("[,;\n]", title)]
    name = "utc" if "utc" in names else zone_name_in(title, prose=True)
    return StatedZone(name, "its title", False) if name else None


def _zone_in_other_header(sheet: Sheet, columns: TimeColumns) -> StatedZone | None:
    for at, header in enumerate(sheet.headers):
        aside = " ".join(re.findall(r"[(\[].*[)\]]|UTC.*|GMT.*", header))
        if at not in (*columns.others, columns.zone) and (name := zone_name_in(aside, prose=True)):
            return StatedZone(name, f"the header {shown(header)}", False)
    return None


def choose_zone(
    stated: StatedZone | None, given: datetime.tzinfo | None, given_is_own: bool, own: str, remarks: Remarks
) -> datetime.tzinfo | None:
    """The source's own zone, else one beside the stamps, else the zone for all files, else a title's.

    `own` is the source's place in the case.
    """
    if stated is None:
        return given
    zone, key = zone_called(stated.name), f"{own}.timezone"
    claim = f"{stated.where} says {stated.name.upper() if stated.name in ABBREVIATIONS else zone}"
    if stated.name in _LOOSE_NAMES:
        standard = ABBREVIATIONS[stated.name]
        if given and (stated.name in offsets_by_name(given, 2020) or min(_offsets(given)) == standard):
            return given
        claim += f", taken as {zone} with its clock changes and not as {fixed_zone(standard)} all year"
    if given and _offsets(given) == _offsets(zone):
        return given
    if given and (given_is_own or not stated.firm):
        remarks.warnings.append(
            f"{claim}, but {key if given_is_own else 'series.timezone'} ({given}) is used; "
            f'if the file is right, set {key} = "{zone}"'
        )
        return given
    if given and _offsets(zone) != {0}:  # UTC beside a local zone is no contradiction, and has a note
        remarks.warnings.append(
            f"{claim}, which is used, and its times are converted to series.timezone ({given}); "
            f"set {key} to settle it"
        )
    elif not stated.firm or stated.name in _LOOSE_NAMES:
        remarks.warnings.append(f"{claim}, which is used; set {key} to settle it")
    return zone


def _offsets(zone: datetime.tzinfo) -> set[int]:
    return set(offsets_by_name(zone, 2020).values())


def unknown_zone(sheet: Sheet, columns: TimeColumns) -> str | None:
    """Words that seem to name a time zone, for a file in which none was recognised."""
    texts = [*(sheet.headers[at] for at in columns.read), sheet.title]
    if columns.zone is not None:
        return f"{sheet.headers[columns.zone]}: {sheet.body.text[0, columns.zone]}"
    found = next(filter(None, map(_UNKNOWN_ZONE.search, texts)), None)
    return " ".join(found.group().split()) if found else None


def add_offsets(wall: WallClock, sheet: Sheet, column: int, zone: datetime.tzinfo | None) -> WallClock:
    """Give each row the offset from UTC that this column states."""
    codes, cells = pd.factorize(sheet.body.column(column))
    names = abbreviations_near(zone)
    offset = np.array([names.get(cell, _offset(cell)) for cell in cells])[codes]
    if wall.numbered:  # periods that are counted through a clock change all count from midnight's offset
        by_day = pd.Series(wall.clock).groupby(wall.days)
        counted_through = by_day.transform("max").to_numpy() + (wall.length or 0) != DAY
        offset = np.where(counted_through, offset[by_day.transform("idxmin").to_numpy()], offset)
    abbreviation = wall.abbreviation or next((cell for cell in cells if cell in names), None)
    return replace(
        wall, offset=np.where(wall.offset == ABSENT, offset, wall.offset), abbreviation=abbreviation
    )


def _offset(cell: str) -> int:
    """Written as +01:00, +0100, UTC+1, 5.5 or, in minutes, 60."""
    found = OFFSET_CELL.fullmatch(cell)
    if not found:
        return ABSENT
    sign, digits, minutes = found.groups("0")
    size = float(digits.replace(",", "."))
    if len(digits) == 4 and digits.isdigit() and size != 3600:
        size = size // 100 + size % 100 / 60
    elif size > 15:
        size /= 3600 if size == 3600 else 60
    seconds = round(size * HOUR) + int(minutes) * 60
    return ABSENT if seconds % 900 else -seconds if sign == "-" else seconds


def offsets_fit(wall: WallClock, zone: datetime.tzinfo | None) -> bool:
    """Whether a sample of the stamps' own offsets are the zone's, or those of its standard time."""
    rows = slice(None, None, 1 + len(wall.days) // 100)
    offsets = wall.offset[rows].tolist()
    instants = (wall.days[rows] * DAY + wall.clock[rows] - offsets).tolist()
    return zone is None or all(
        offset in (offset_at(zone, utc), offset_at(zone, utc - 1)) or offset == min(_offsets(zone))
        for offset, utc in zip(offsets, instants, strict=True)
    )


def check_offsets(wall: WallClock, given: datetime.tzinfo | None, place: str) -> list[str]:
    """Stamps' own offsets always count. `place` is the table that gives the other zone."""
    if offsets_fit(wall, given) or (place == "series" and not wall.offset.any()):
        return []
    return [
        f"its stamps are in {fixed_zone(int(wall.offset[0]))}, which is used, "
        f"and are converted to {place}.timezone ({given})"
    ]


def unused_zone_column(sheet: Sheet, column: int, stated: StatedZone) -> list[str]:
    """Beside stamps in UTC, such a column tells the site's local time."""
    name = zone_name_in(f"zone {sheet.body.text[0, column]}")
    if name and _offsets(zone_called(name)) <= _offsets(zone_called(stated.name)):
        return []
    return [f"the column {shown(sheet.headers[column])} is NOT used, since {stated.where} states the zone"]


def choose_stamps(
    sheet: Sheet, columns: TimeColumns, given: str | None, own: str, remarks: Remarks
) -> str | None:
    """The case's key, else what a header states, else a title or a column of its own."""
    header = " ".join(sheet.headers[at] for at in columns.read)
    where, stated = f"the header {shown(header)}", None
    labels = "\n".join(
        f"{sheet.headers[at]}: {cell}"
        for at, cell in enumerate(sheet.body.text[0])
        if re.search("(?i)end", cell) and len(cell) < 40
    )
    found = _ENDS.search(f"{sheet.title}\n{labels}")
    if marks_ends(header):
        stated = "end"
    elif says(header, "start") and not says(header, "end"):
        stated = "start"
    elif found:
        where, stated = shown(found.group()), "end"
        if not given:
            remarks.warnings.append(
                f"stamps are read as the ends of intervals, as {where} says; set {own}.stamps to settle it"
            )
    if given and stated and given != stated:
        remarks.warnings.append(
            f'{where} says that stamps {stated} their intervals, but stamps = "{given}" is used; '
            f'if the file is right, set {own}.stamps = "{stated}"'
        )
    return given or stated
