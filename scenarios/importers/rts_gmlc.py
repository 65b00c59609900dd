"""The RTS-GMLC test system, from its SourceData folder and the series that it points to."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.assets import KINDS
from scenarios.errors import InputError
from scenarios.importers import rts_network, rts_units
from scenarios.importers.draft import Draft
from scenarios.importers.reading import SeriesColumns, checked
from scenarios.importers.rts_series import REAL_TIME, Pointers, Subject
from scenarios.importers.rts_tables import Row, SourceTable, find_file
from scenarios.messages import collected, listing, refuse, shown, suggestion

GROUP_BY = ("area", "fuel")
PENALTY, RESERVE_PENALTY = 10_000.0, 1000.0  # $/MWh

_KINDS = dict.fromkeys(("CT", "CC", "STEAM", "NUCLEAR"), "generator")
_KINDS |= dict.fromkeys(("PV", "RTPV", "HYDRO", "ROR"), "pv") | {"WIND": "wind", "STORAGE": "battery"}
_TYPES_LEFT_OUT = {
    "CSP": "Concentrating solar plants, with their heat stores and their energy",
    "SYNC_COND": "Synchronous condensers, which give no real power",
}
_SERIES_OF = {"generator": ("PMax MW",), "pv": ("PMax MW", "PMin MW"), "wind": ("PMax MW", "PMin MW")}
_SHORT_NAMES = {"unit": "GEN UID", "bus": "Bus ID", "type": "Unit Type"}
# Each table's key.
_TABLES = {"gen": "GEN UID", "bus": "Bus ID", "branch": "UID", "timeseries_pointers": "Object"}
_OPTIONAL_TABLES = {"dc_branch": "UID", "storage": "GEN UID", "reserves": "Reserve Product"}
# The columns of gen, bus and branch that RTS-GMLC has and that the import may not need.
_KNOWN_COLUMNS = re.compile(
    r"(?i)Gen ID|Unit .*|Category|Fuel.*|MW Inj|.*MVAR.*|V .*|FOR|MTT[FR] Hr|Scheduled .*|Emissions .*|HR_.*|"
    r"Damping Ratio|Inertia .*|Base.*|Transformer X .*|Pump Load MW|Storage Roundtrip Efficiency|"
    r"Bus (Name|Type)|Sub Area|Zone|lat|lng|R|B|[LS]TE Rating|\w+ OutRate|Duration|Length"
)

_ASSUMED = (
    "Steps are hours. Day-ahead series are the forecasts, and the hourly means of real-time series are what "
    "came. They are in MW already, so the pointers' Scaling Factor is not applied unless said below.",
    "Each area's load is shared among its buses by their MW Load. Lines are lossless, with X times Tr Ratio "
    "as reactance and Cont Rating as limit. A DC line carries up to its MW Load, either way.",
    "A thermal unit's cost_points are its heat-rate curve times its fuel price; its marginal_cost is VOM. "
    "Its intensity is that at full load, in metric tonnes, at every output and with nothing for starts.",
    "The Start Time columns are read as hours off: a start is warm or cold after that many. A start may "
    "reach, and a stop leave from, an hour's ramp or PMin, whichever is more.",
    f"The source has no initial state. Units whose minimum up time is {rts_units.BASELOAD_HOURS} h or more "
    "begin at PMin, the others off and cold, and all may switch at once.",
    "PV, rooftop PV and hydro are all `pv` plants. These and the wind are free to curtail, down to the share "
    "that their day-ahead PMin is of PMax. If they are equal, as for rooftop PV and hydro, all is taken.",
    "Storage loses the same share each way, and is back at its initial volume when a plan ends.",
    f"The source has no penalties and no carbon price. Shed load and surplus cost {PENALTY:,.0f} $/MWh, far "
    "above any unit, and carbon.price is 0.",
)
_LEFT_OUT = (
    "Outages and maintenance, hydro reservoirs, reactive power, losses, emergency ratings, gases but CO2.",
    "simulation_objects.csv. For its look-ahead of a day, set horizon.lookahead_hours = 24.",
    "The source's data use notice. Keep it with any copy of this folder, and credit DOE/NREL/ALLIANCE.",
)


def read(folder: Path, group_by: Sequence[str] = GROUP_BY) -> Draft:
    """`folder` holds gen.csv. Units that agree in the columns `group_by` form a VPP."""
    draft, tables = Draft({}, {}, list(_ASSUMED), list(_LEFT_OUT)), _tables(folder)
    buses, units = tables["bus"].by_key(), _units(tables["gen"], draft)
    products = tables["reserves"].by_key() if "reserves" in tables else {}
    spinning = [row for name, row in products.items() if name.lower().startswith("spin_up")]
    wanted = {*map(rts_network.load_of, buses.values()), *map(_requirement_of, spinning)}
    wanted |= {("Generator", unit.name, part) for unit, kind in units for part in _SERIES_OF.get(kind, ())}
    pointers = Pointers(tables["timeseries_pointers"], wanted, draft)
    _account_for(pointers.unused, {unit.name for unit, _ in units} | {name for _, name, _ in wanted}, draft)
    columns = SeriesColumns(pointers.times)

    network = {"bus": rts_network.bus_list(buses, pointers, columns)}
    for part, table, convert in (
        ("line", "branch", rts_network.line),
        ("link", "dc_branch", rts_network.link),
    ):
        if table in tables and (rows := tables[table].by_key()):
            network[part] = [convert(row, buses) for row in rows.values()]
    draft.case = {
        "name": "RTS-GMLC",
        "series": {"file": "series.csv"},
        "carbon": {"price": 0.0},
        "horizon": {"lookahead_hours": 0},
        "uncertainty": {"method": "dro"},
        "balance": {"penalty": PENALTY},
        **_reserve(spinning, products, pointers, columns, draft),
        "network": network,
    }
    vpps: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    grouping, problems = _grouping(group_by, tables), list[str]()
    for unit, kind in units:
        with collected(problems):
            bus = rts_network.bus_of(unit, "Bus ID", buses)
            keys = {"name": unit.name, "bus": bus} | _keys(unit, kind, tables, pointers, columns)
            vpps[_owner(unit, buses[bus], grouping)][kind].append(checked(KINDS[kind], keys, unit.place))
    refuse("RTS-GMLC", problems)
    draft.case["vpp"] = [{"name": name, **vpps[name]} for name in sorted(vpps)]
    draft.tables["series.csv"] = columns.frame()
    draft.assumed.append(
        f"Units form VPPs by {' and '.join(group_by) or 'nothing'}; --group-by chooses otherwise. "
        "The load belongs to no VPP."
    )
    if absent := [
        f"{each.path.name}: {column}" for each in tables.values() for column in sorted(each.absent)
    ]:
        draft.assumed.append(f"These columns are absent, and count as empty: {listing(absent)}.")
    draft.left_out += _foreign(folder, tables)
    return draft


def _tables(folder: Path) -> dict[str, SourceTable]:
    tables = {}
    for name, key in (_TABLES | _OPTIONAL_TABLES).items():
        if path := find_file(folder, f"{name}.csv"):
            tables[name] = SourceTable(path, key)
        elif name in _TABLES:
            raise InputError(f"{folder}: has no {name}.csv; add it from RTS-GMLC's SourceData")
    return tables


def _units(table: SourceTable, draft: Draft) -> list[tuple[Row, str]]:
    """Those to import, each with its kind of asset."""
    by_type = [(unit, unit.text("Unit Type").upper()) for unit in table.by_key().values()]
    for unit, unit_type in by_type:
        if unit_type not in (known := [*_KINDS, *_TYPES_LEFT_OUT]):
            raise InputError(
                f"{unit.place}: {shown(unit_type)} is no Unit Type; choose from {listing(known)}"
            )
    for left_out, words in _TYPES_LEFT_OUT.items():
        if names := [unit.name for unit, unit_type in by_type if unit_type == left_out]:
            draft.left_out.append(f"{words}: {listing(names, 5)}.")
    return [(unit, _KINDS[unit_type]) for unit, unit_type in by_type if unit_type in _KINDS]


def _account_for(unused: Mapping[Subject, Row], imported: set[str], draft: Draft) -> None:
    """A series of something that is imported cannot be dropped."""
    for (category, name, parameter), row in unused.items():
        if category not in ("Generator", "Reserve", "Area") or (
            name in imported and parameter != "Natural_Inflow"
        ):
            raise InputError(
                f"{row.place}: a case cannot follow a series of {shown(parameter)} for this {category}; "
                "remove the row to import the rest"
            )
    if names := dict.fromkeys(name for _, name, _ in unused):
        draft.left_out.append(f"Series of what is not imported: {listing(names, 8)}.")


def _keys(
    unit: Row, kind: str, tables: Mapping[str, SourceTable], pointers: Pointers, columns: SeriesColumns
) -> dict[str, Any]:
    upper, lower = (("Generator", unit.name, part) for part in ("PMax MW", "PMin MW"))
    if kind == "battery":
        return rts_units.battery(unit, tables.get("storage"))
    actual = pointers.get(upper, REAL_TIME)
    most = (
        pointers.get(upper) if kind == "generator" and actual is None else pointers.require(upper, unit.place)
    )
    differs = actual is not None and most is not None and not np.allclose(actual, most, rtol=0, atol=1e-6)
    if kind == "generator":
        if differs:
            raise InputError(
                f"{unit.place}: a thermal unit's PMax is certain; remove its {REAL_TIME} pointer"
            )
        return rts_units.generator(unit) | {
            "available": None if most is None else columns.add(unit.name, most)
        }
    assert most is not None
    if (least := pointers.get(lower)) is None:
        least = np.minimum(unit.number("PMin MW"), most)
    if len(above := pointers.times[least > most + 1e-6]):
        raise InputError(f"{unit.place}: its PMin series exceeds its PMax at {above[0]}; lower it")
    keys: dict[str, Any] = {"capacity": unit.number("PMax MW")} if kind == "wind" else {}
    keys |= {"curtailment_cost": 0.0, "series": columns.add(unit.name, most)}
    # A farm without an actual would be drawn, so it keeps even one that is as forecast.
    if actual is not None and (differs or kind == "wind"):
        keys["actual"] = columns.add(f"{unit.name}_actual", actual)
    return keys | {"must_take": columns.must_take(unit.name, least, most)}


def _requirement_of(product: Row) -> Subject:
    return "Reserve", product.name, "Requirement"


def _reserve(
    spinning: list[Row], products: Mapping[str, Row], pointers: Pointers, columns: SeriesColumns, draft: Draft
) -> dict[str, Any]:
    names = [product.name for product in spinning]
    if others := [name for name in products if name not in names]:
        draft.left_out.append(f"Reserves other than upward spinning: {listing(others)}.")
    if not spinning:
        return {}
    total = np.zeros(len(pointers.times))
    for product in spinning:
        series = pointers.get(_requirement_of(product))
        total += product.number("Requirement (MW)") if series is None else series
    draft.assumed.append(
        f"The day-ahead needs of {listing(names)} add up to one reserve. Any running thermal unit holds it, "
        f"in any region and within an hour's ramp, and no other plant. "
        f"Lacking it costs {RESERVE_PENALTY:,.0f} $/MWh."
    )
    return {"reserve": {"requirement": columns.add("reserve", total.round(9)), "penalty": RESERVE_PENALTY}}


def _grouping(group_by: Sequence[str], tables: Mapping[str, SourceTable]) -> dict[str, str]:
    """For each word, its column."""
    grouping = {word: _SHORT_NAMES.get(word.lower(), word) for word in group_by}
    for word, column in grouping.items():
        if not (tables["gen"].has(column) or tables["bus"].has(column)):
            choices = [*_SHORT_NAMES, *tables["gen"].headers, *tables["bus"].headers]
            raise InputError(
                f"cannot group by {shown(word)}{suggestion(word, choices)}; choose from area, zone, bus, "
                "fuel, type, category and unit, or any other column of gen.csv or bus.csv"
            )
    return grouping


def _owner(unit: Row, bus: Row, grouping: Mapping[str, str]) -> str:
    """As in `area1-Coal`: a number needs its column's name."""
    values = {
        word: (unit if unit.table.has(column) else bus).text(column) for word, column in grouping.items()
    }
    return "-".join(word.lower() * value.isdigit() + value for word, value in values.items()) or "all"


def _foreign(folder: Path, tables: Mapping[str, SourceTable]) -> list[str]:
    """What a user has added to the source."""
    known = {f"{name}.csv" for name in (*tables, "simulation_objects")}
    added = sorted(path.name for path in folder.glob("*.csv") if path.name.lower() not in known)
    for table in (tables[name] for name in ("gen", "bus", "branch")):
        added += [
            f"{table.path.name}: {each}" for each in table.unread() if not _KNOWN_COLUMNS.fullmatch(each)
        ]
    return [f"Files and columns that are no part of RTS-GMLC: {listing(added)}."] if added else []
