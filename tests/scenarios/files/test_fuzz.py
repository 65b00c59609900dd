"""Whatever a file holds, reading gives finite values or an InputError."""

import contextlib
import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.errors import InputError
from scenarios.study import example_path, load_study

CASE = 'series = "series"\nwind.capacity = 9\ncarbon.price = "prices"\nuncertainty.scenario_file = "days"\n'
FILES = {
    "case.toml": CASE + '[[vpp]]\nname = "a"\n[[vpp.shiftable]]\nname = "s"\nmax_power = 1\ncost = 2\n',
    "series": "time,load,wind_forecast\n"
    + "".join(f"2024-03-31 {h:02}:00,3.5,{h % 5}\n" for h in range(0, 24, 4)),
    "prices": "date;price\n29.03.2024;61,5\n02.04.2024;60\n",
    "days": "probability,0,1,2\n0.5,1,2,3\n0.5,2.5,0,1\n",
}
PIECES = st.sampled_from(
    [*",;\t\n\r\"'.:-+/ 019eTZ[]=#%\0年²٣", "24:00", "n/e", "1e999", "+02:00", "9999", " PM", ""]
)
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 12), PIECES | st.text(max_size=4)), max_size=4)
KEYS = ["series", "series.load", "series.pv.scale", "series.timezone", "series.encoding", "series.separator"]
KEYS += [
    "series.time_column",
    "series.where",
    "series.start",
    "series.load.unit",
    "series.file",
    "name",
    "vpp",
]
KEYS += [
    "vpp.coal",
    "vpp.coal.generator.0.ramp",
    "priority.thresholds.1",
    "carbon.price",
    "step_minutes",
    "grid",
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["file", "name", "x"]), inner)
    ),
    max_leaves=3,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def load_with(folder, name, data, overrides=()):
    for other, text in FILES.items():
        (folder / other).write_bytes(data if other == name else text.encode())
    return load_study(folder / "case.toml", overrides)


def test_the_seeds_are_valid(folder):
    assert load_with(folder, None, None).series.days == 1


@pytest.mark.parametrize("name", FILES)
@given(edits=EDITS, zone=st.sampled_from(["none", "CET"]))
def test_edited_files(folder, name, edits, zone):
    text = FILES[name]
    for at, length, piece in edits:
        text = text[: at % (len(text) + 1)] + piece + text[at % (len(text) + 1) + length :]
    with contextlib.suppress(InputError):
        study = load_with(folder, name, text.encode(), [f"series.timezone={zone}"])
        assert all(np.isfinite(days).all() for days in study.series.values.values())


@given(name=st.sampled_from(list(FILES)), data=st.binary(max_size=200))
def test_any_bytes(folder, name, data):
    with pytest.raises(InputError):
        load_with(folder, name, data)


@given(key=st.sampled_from(KEYS) | st.text(max_size=8), value=VALUES, as_text=st.booleans())
def test_any_override(key, value, as_text):
    with contextlib.suppress(InputError):
        load_study(example_path("paper"), [f"{key}={value}"] if as_text else {key: value})


@given(
    cents=st.lists(st.integers(0, 10**8), min_size=6, max_size=6),
    day=st.dates(dt.date(1971, 1, 1), dt.date(2060, 1, 1)),
    date=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%b %d, %Y", "%Y%m%d"]),
    clock=st.sampled_from(["%H:%M", "%I:%M:%S %p"]),
    marks=st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
)
def test_what_is_written_is_read(folder, cents, day, date, clock, marks, separator, encoding):
    rows = [("time", "load")]
    for index, amount in enumerate(cents):
        number = f"{amount / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        rows.append((dt.datetime.combine(day, dt.time(4 * index)).strftime(f"{date} {clock}"), number))
    text = "\r\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows)
    series = load_with(
        folder, "series", text.encode(encoding), ["step_minutes=240", "series.date_order=day-first"]
    ).series
    assert (series.start, series.values["load"].tolist()) == (day, [[amount / 100 for amount in cents]])
