"""What the tests of files share: two days of known values, and ways to write and read them."""

import datetime as dt
import io

import numpy as np
import openpyxl

from scenarios.study import load_study

HOUR = dt.timedelta(hours=1)
START = dt.datetime(2024, 1, 13)
TIMES = [START + hour * HOUR for hour in range(48)]
LOAD = [1000.25 + hour for hour in range(48)]
KILO = np.array(LOAD) / 1000
BERLIN = "series.timezone=Europe/Berlin"
PRICES = "grid.buy_price.file=prices.csv", "grid.sell_price=0"


def table(header="time,load", row="{t:%Y-%m-%d %H:%M},{v}", times=TIMES, values=LOAD):
    """`t` and `e` are a step's start and end, `u` an hour earlier, `h` its hour ending, `v` its value."""
    rows = (
        row.format(t=t, e=t + HOUR, u=t - HOUR, h=t.hour + 1, v=v) for t, v in zip(times, values, strict=True)
    )
    return "\n".join([header, *rows]) + "\n"


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def load_in(folder, content, *overrides, encoding="utf-8", **other_files):
    data = content if isinstance(content, bytes) else content.encode(encoding)
    (folder / "data.csv").write_bytes(data)
    for name, text in other_files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "case.toml").write_text('series = "data.csv"\n')
    return load_study(folder / "case.toml", overrides)


def assert_load(study, values=LOAD, start=START, name="load"):
    assert study.series.start == start.date()
    np.testing.assert_allclose(study.series.values[name].ravel(), values, rtol=1e-12)


def warned(study, text):
    return any(text in warning for warning in study.warnings)


def file_warnings(study):
    """Without those that the tests' bare cluster earns."""
    return [warning for warning in study.warnings if "all supply" not in warning]
