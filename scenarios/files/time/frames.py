"""A pandas Series or DataFrame as a sheet, which is then read like a workbook's."""

import datetime
import hashlib
import json
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.files.tables.cells import Cells, require_size, shortened
from scenarios.files.tables.held import Frame
from scenarios.files.tables.table import Sheet
from scenarios.files.time.time_columns import marks_ends, says
from scenarios.files.time.zones import zone_in

_Column = tuple[str, list[str], np.ndarray]  # its header, its cells as text, and its true numbers


def copy_frame(table: pd.Series | pd.DataFrame) -> Frame:
    """Rows are numbered from 0, as `iloc` does."""
    if isinstance(table.index, pd.MultiIndex):
        raise InputError("its rows have a MultiIndex; keep only the time in the index, as reset_index can")
    if isinstance(table, pd.Series):
        named = [(_text(table.name).strip() or "value", table)]
    elif isinstance(table.columns, pd.MultiIndex):
        raise InputError("its columns have a MultiIndex; give each column a single name")
    else:
        named = list(table.items())
    if table.empty:
        raise InputError("is empty; fill it, or give another")
    require_size(len(table), len(named))
    columns = [_column(name, values) for name, values in named]
    headers, texts, numbers = zip(*_index_column(table.index, columns), *columns, strict=True)
    body = Cells(np.array(texts, dtype=object).T, np.arange(len(table)), ",", np.column_stack(numbers))
    if not len((body := body.filled()).rows):
        raise InputError("holds no values; fill it, or give another")
    digest = hashlib.sha256(json.dumps([headers, texts]).encode() + np.isnan(numbers).tobytes())
    return Frame(digest.hexdigest(), Sheet(tuple(shortened(np.array(headers, dtype=object))), body))


def require_time(sheet: Sheet) -> None:
    """Bare numbers are the commonest slip, and have a cure that files do not."""
    body = sheet.body
    assert body.numbers is not None
    only_numbers = (np.isnan(body.numbers) == (body.text == "")).all()
    if only_numbers and not any(says(name, "time", "date", "hour", "period") for name in sheet.headers):
        raise InputError(
            "has no times; give it a DatetimeIndex, as from pd.date_range, or a column of stamps"
        )


def _index_column(index: pd.Index, columns: list[_Column]) -> list[_Column]:
    """None if it only numbers the rows, or if a column says the same."""
    if index.name is None and pd.api.types.is_integer_dtype(index):
        return []
    name = index.name
    if name is None:
        name = "index" if any(header.lower() == "time" for header, _, _ in columns) else "time"
    column = _column(name, index)
    return [] if any(other[:2] == column[:2] for other in columns) else [column]


def _column(name: object, values: pd.Series | pd.Index) -> _Column:
    header, none = " ".join(_text(name).split()), np.full(len(values), np.nan)
    if isinstance(values.dtype, pd.PeriodDtype):
        return header, _periods(pd.PeriodIndex(values)), none
    if (times := _as_times(values)) is not None:
        return _with_zone(header, times.tz), _stamps(times), none
    if values.dtype.kind == "f":  # as the general way below, but quick
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        texts = ["" if text == "nan" else text for text in map(repr, numbers.tolist())]
    else:
        cells = values.astype(object).tolist()
        texts = [_text(cell) for cell in cells]
        numbers = np.array(
            [text if text and _is_number(cell) else "nan" for cell, text in zip(cells, texts, strict=True)],
            dtype=float,
        )
    return header, texts, np.where(np.isfinite(numbers), numbers, np.nan)


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64)


def _text(cell: Any) -> str:
    """`repr` gives a float back to the last bit."""
    if cell.is_nan() if isinstance(cell, Decimal) else pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if _is_number(cell) and not isinstance(cell, Integral):
        return repr(float(cell))
    return str(cell).replace("\0", "\ufffd").encode(errors="replace").decode()


def _as_times(values: pd.Series | pd.Index) -> pd.DatetimeIndex | None:
    if values.dtype.kind != "M" and pd.api.types.infer_dtype(values) != "datetime":
        return None
    try:
        return pd.DatetimeIndex(values)
    except (TypeError, ValueError):  # objects in several zones, which each spell their own
        return None


def _stamps(times: pd.DatetimeIndex) -> list[str]:
    """Local time with its offset, which tells the two halves of a doubled hour apart."""
    known = ~times.isna()
    wall = times[known].tz_localize(None).to_numpy()
    units: Any = ("D", "m", "s") if times.tz is None else ("m", "s")
    unit: Any = next((unit for unit in units if (wall.astype(f"datetime64[{unit}]") == wall).all()), "ms")
    written = [stamp.replace("T", " ") for stamp in np.datetime_as_string(wall, unit).tolist()]
    if times.tz is not None:
        offsets = (wall - times[known].tz_convert(None).to_numpy()) // np.timedelta64(1, "m")
        written = [
            f"{stamp}{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
            for stamp, offset in zip(written, offsets.tolist(), strict=True)
        ]
    stamps = np.full(len(times), "", dtype=object)
    stamps[known] = written
    return list(stamps)


def _periods(periods: pd.PeriodIndex) -> list[str]:
    """Parts of a day are written as intervals, so that `stamps = "end"` cannot move them."""
    starts, ends = periods.to_timestamp(how="start"), (periods + 1).to_timestamp(how="start")
    if not (ends - starts).max() < pd.Timedelta(days=1):
        return _stamps(starts)
    both = _stamps(starts.append(ends))
    return [start and f"{start} - {end}" for start, end in zip(both, both[len(starts) :], strict=False)]


def _with_zone(header: str, zone: Any) -> str:
    """Offsets alone do not tell the standard time of a summer. zoneinfo has `key`, and pytz `zone`."""
    if zone is None:
        return header
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    name = name or getattr(zone, "_filename", "").rpartition("zoneinfo/")[2]  # dateutil
    if stated := zone_in(header):  # which tz_convert may have outdated, as in "utc_timestamp"
        if _offsets(stated) == _offsets(zone):
            return header
        header = "time end" if marks_ends(header) else "time"
    found = zone_in(named := f"{header} ({name})")
    return named if name and found and _offsets(found) == _offsets(zone) else header


def _offsets(zone: datetime.tzinfo) -> list[datetime.timedelta | None]:
    return [
        datetime.datetime(2020, month, 15, tzinfo=datetime.UTC).astimezone(zone).utcoffset()
        for month in (1, 7)
    ]
