import math

import pandas as pd
import pytest

from scenarios.case.reading import read_case
from scenarios.errors import InputError
from scenarios.messages import Remarks
from scenarios.study import load_study

BUSES = pd.DataFrame({"name": [101, 1, 0], "load_share": [0.25, 0.75, None]})
LINES = pd.DataFrame(
    {"name": ["A1", 7], "from_bus": [101.0, 1.0], "to_bus": [1, 0], "reactance": 0.1, "limit": [math.inf, 50]}
)
LINKS = pd.DataFrame(columns=["name", "from_bus", "to_bus", "limit"])
UNITS = pd.DataFrame({"name": ["sun", "roof"], "bus": [101, None], "curtailment_cost": 0, "series": 3})
LISTED = {
    "bus": [{"name": 101, "load_share": 0.25}, {"name": 1.0, "load_share": 0.75}, {"name": "0"}],
    "line": [
        {"name": "A1", "from_bus": 101, "to_bus": 1, "reactance": 0.1},
        {"name": 7, "from_bus": "1", "to_bus": 0, "reactance": 0.1, "limit": 50},
    ],
}


def raw_case(network, units=UNITS):
    series = {"load": 2, "start": "2024-01-01"}
    return {"series": series, "network": network, "vpp": [{"name": "x", "bus": 0, "pv": units}]}


@pytest.fixture
def read(tmp_path):
    return lambda network, overrides=None, units=UNITS: read_case(
        raw_case(network, units), tmp_path / "case.toml", overrides, Remarks()
    )


@pytest.fixture
def files(tmp_path):
    for name, frame in {"bus": BUSES, "line": LINES, "link": LINKS}.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    return {name: f"{name}.csv" for name in ("bus", "line", "link")}


@pytest.mark.parametrize("form", ["frame", "csv", "german", "xlsx"])
def test_tables_give_the_network_that_lists_do(read, tmp_path, form):
    def given(name, frame):
        if form == "xlsx":
            frame.to_excel(tmp_path / f"{name}.xlsx", index=False, sheet_name="data")
            return {"file": f"{name}.xlsx", "sheet": "data"}
        marks = {"sep": ";", "decimal": ","} if form == "german" else {}
        frame.to_csv(tmp_path / f"{name}.csv", index=False, **marks)
        return frame if form == "frame" else f"{name}.csv"

    network = {
        name: given(name, frame) for name, frame in {"bus": BUSES, "line": LINES, "link": LINKS}.items()
    }
    case = read(network, units=given("units", UNITS))
    assert case.network == read(LISTED).network
    assert [bus.name for bus in case.network.bus] == ["101", "1", "0"]
    assert [line.limit for line in case.network.line] == [math.inf, 50]
    assert [case.vpp[0].bus_of(unit) for unit in case.vpp[0].pv] == ["101", "0"]


def test_dotted_columns_give_a_bus_its_source(read, tmp_path):
    (tmp_path / "b.csv").write_text(
        "name,load,load.column,load.scale,load_actual\n101,,1,0.5,real\n0,-4,,,\n"
    )
    first, second = read({"bus": "b.csv"}).network.bus
    assert (first.load.column, first.load.scale, first.load_actual.column) == (("1",), 0.5, ("real",))
    assert second.load == -4


@pytest.mark.parametrize("tabled", [False, True])
def test_overrides_take_a_number_for_a_name(read, files, tabled):
    network = files if tabled else LISTED
    settings = [
        "network.line.A1.limit=100",
        "network.line.7.limit=inf",
        "network.bus.0.load=5",
        "vpp.x.bus=1",
    ]
    case = read(network, [*settings, "network.bus.1.load=north", "network.bus.1.load.scale=2"])
    assert [line.limit for line in case.network.line] == [100, math.inf]
    assert (case.network.bus[2].load, case.network.bus[1].load.scale, case.vpp[0].bus) == (5, 2, "1")
    with pytest.raises(InputError, match=r"network\.bus has nothing named '2'"):
        read(network, ["network.bus.2.load=5"])


@pytest.mark.parametrize("setting", ["line=other.csv", "line.file=other.csv", 'line={file="other.csv"}'])
def test_an_override_may_name_another_table(read, files, tmp_path, setting):
    LINES.assign(reactance=0.3).to_csv(tmp_path / "other.csv")
    lines = read(files, ["network.line.7.limit=1", f"network.{setting}"]).network.line
    assert [(line.reactance, line.limit) for line in lines] == [(0.3, math.inf), (0.3, 1)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "B,1,0,0.1,-5",
            r"line.csv, row 3, column 'Limit \(MW\)': network.line.B.limit = -5.0: must be at least",
        ),
        ("B,1,0,low,5", "line.csv: column 'reactance': 'low' in row 3"),
        ("B,1,0,inf,5", "line.csv: column 'reactance': 'inf' in row 3"),
        ("B,1,,0.1,5", "line.csv, row 3, column 'to_bus': network.line.B.to_bus is missing"),
        ("A,1,0,0.1,5", "line.csv: row 3, column 'name': 'A' is also in row 2"),
    ],
)
def test_a_fault_names_its_cell(read, files, tmp_path, row, message):
    (tmp_path / "line.csv").write_text(f"name,from_bus,to_bus,reactance,Limit (MW)\nA,101,1,0.1,Inf\n{row}\n")
    with pytest.raises(InputError, match=message):
        read(files)


@pytest.mark.parametrize("text", ["name\nBus 1\nBus 2\n", "Buses\nName;Load\nBus 1;zone 1\nBus 2;zone 2\n"])
def test_a_table_without_numbers_is_split_as_its_header_is(read, tmp_path, text):
    (tmp_path / "b.csv").write_text(text)
    assert [bus.name for bus in read({"bus": "b.csv"}, ["vpp=none"]).network.bus] == ["Bus 1", "Bus 2"]


@pytest.mark.parametrize(("last", "tabled"), [("end", True), ("=A1", False), ("total", False)])
def test_a_large_network_is_saved_as_tables(tmp_path, last, tabled):
    names = [*range(30), last]
    own = pd.Series(1.5, pd.date_range("2024-01-01", periods=24, freq="h"))
    buses = [{"name": name, "load_share": 1 / 31} for name in names]
    for bus, load in zip(buses, [own, -0.5, [1.0, 2.5]], strict=False):
        bus["load"] = load
    lines = pd.DataFrame({"name": range(30), "from_bus": names[1:], "to_bus": 0, "reactance": 1e-5 / 3})
    study = load_study(
        raw_case({"bus": buses, "line": lines}, UNITS.assign(bus=1)), ["network.line.3.limit=1.234"]
    )
    saved = study.save(tmp_path)
    assert (tmp_path / "network.bus.csv").exists() == tabled
    assert ("[[network.bus]]" in saved.read_text()) != tabled
    again = load_study(saved)
    assert again.case.network.line == study.case.network.line
    assert [again.series.values[f"load:/{bus}"].mean() for bus in range(3)] == [1.5, -0.5, 1.75]


def test_load_and_wind_are_kinds_of_asset_and_other_keys_too(read, tmp_path):
    (tmp_path / "homes.csv").write_text("name;series;actual;bus\nload;planned;metered;101\n")
    (tmp_path / "farms.csv").write_text("vpp,name,capacity,series\nx,wind,5,2\n")
    settings = ["vpp.x.load.load.actual.scale=2", "vpp.x.load=homes.csv", "vpp.x.load.separator=;"]
    settings += ["fleet.wind=farms.csv", "vpp.x.wind.wind.capacity=6", "wind.capacity=0", "series.load=3"]
    case = read(LISTED, settings)
    (homes,), (farm,) = case.vpp[0].load, case.vpp[0].wind
    assert (homes.actual.column, homes.actual.scale, homes.bus) == (("metered",), 2, "101")
    assert (farm.capacity, case.wind.capacity, case.series.load) == (6, 0, 3)


def test_a_failed_lookup_does_not_lift_a_limit_in_silence(files, tmp_path):
    LINES.assign(limit=["-", "#N/A"]).to_csv(tmp_path / "line.csv", index=False)
    remarks = Remarks()
    read_case(raw_case(files), tmp_path / "case.toml", None, remarks)
    assert remarks.warnings == [
        "line.csv: '#N/A' in row 3 is read as empty, which leaves limit out; fill it in, or empty the cell"
    ]
