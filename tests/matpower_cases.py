"""MATPOWER files written from Python, and a DC OPF that shares nothing with the product."""

import numpy as np
from scipy.optimize import linprog

import simulation
from tests.support import values


def bus(number, load=0, *, kind=1, shunt=0, area=1):
    return [number, kind, load, 7, shunt, 3, area, 1, 0, 230, 1, 1.1, 0.9]


def gen(at, most=200, least=0, *, status=1):
    return [at, 0, 0, 30, -30, 1, 100, status, most, least]


def branch(start, end, x=0.1, rating=0, *, tap=0, shift=0, status=1, angles=(-360, 360)):
    return [start, end, 0.01, x, 0.02, rating, 1, 1, tap, shift, status, *angles]


def dcline(start, end, least, most, *, status=1, loss=0):
    return [start, end, status, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, 0, loss]


def polynomial(*coefficients):
    return [2, 500, 300, len(coefficients), *coefficients]


def piecewise(*points):
    return [1, 500, 300, len(points), *(value for point in points for value in point)]


def two_buses(**tables):
    """100 MW at bus 2, where power costs 30 $/MWh. At bus 1 it costs 10."""
    return {
        "bus": [bus(1, kind=3), bus(2, 100)],
        "gen": [gen(1), gen(2)],
        "gencost": [polynomial(10, 0), polynomial(30, 0)],
        "branch": [branch(1, 2, rating=60)],
    } | tables


def as_text(tables):
    lines = ["function mpc = system", "mpc.version = '2';", f"mpc.baseMVA = {tables.get('baseMVA', 100)};"]
    for name, rows in tables.items():
        if name != "baseMVA":
            width = max(map(len, rows), default=0)
            padded = ("\t".join(map(str, [*row, *[0] * (width - len(row))])) for row in rows)
            lines += [f"mpc.{name} = [", *(f"\t{row};" for row in padded), "];"]
    return "\n".join(lines) + "\n"


def written(folder, system):
    path = folder / "system.m"
    path.write_text(system if isinstance(system, str) else as_text(system), encoding="utf-8")
    return path


def solved(path, folder, step_minutes=1440):
    """$/h, the prices in the order of the buses, and the run. One step a day is the quickest."""
    case = simulation.import_case(path, folder / "case", overrides={"step_minutes": step_minutes})
    day = simulation.dispatch(case.study)
    buses = day.run.case.network.bus
    prices = [values(day.run, "", f"bus {each.name}", "marginal_price")[0] for each in buses]
    return day.plan.objective / 24, prices, day.run


def _lines_below(cost, least, most):
    """Slopes and intercepts whose highest is the cost: a quadratic's are tangents."""
    if cost[0] == 1:
        mw, paid = np.reshape(cost[4 : 4 + 2 * int(cost[3])], (-1, 2)).T
        slopes = np.diff(paid) / np.diff(mw)
        return zip(slopes, paid[:-1] - slopes * mw[:-1], strict=True)
    curve = np.poly1d(cost[4 : 4 + int(cost[3])])
    return [(curve.deriv()(mw), curve(mw) - curve.deriv()(mw) * mw) for mw in np.linspace(least, most, 200)][
        : None if curve.order > 1 else 1
    ]


def dc_opf(tables):
    """$/h and prices, or None. The columns are angles in radians, outputs, their costs, and DC flows."""
    buses = [row for row in tables["bus"] if row[1] != 4]
    at = {row[0]: index for index, row in enumerate(buses)}
    pairs = zip(tables["gen"], tables["gencost"], strict=False)
    units = [(row, cost) for row, cost in pairs if row[7] > 0 and row[0] in at]
    links = [row for row in tables.get("dcline", []) if row[2] and {*row[:2]} <= at.keys()]
    outputs, costs, flows = len(buses), len(buses) + len(units), len(buses) + 2 * len(units)
    column = np.eye(flows + len(links))
    bounds = [(0, 0) if row[1] == 3 else (None, None) for row in buses]
    bounds += [(row[9], row[8]) for row, _ in units] + [(None, None)] * len(units)
    bounds += [(row[9], row[10]) for row in links]
    supply, demand = np.zeros((len(buses), len(column))), np.array([row[2] + row[4] for row in buses], float)
    limits = []
    for index, (row, cost) in enumerate(units):
        supply[at[row[0]], outputs + index] = 1
        for slope, intercept in _lines_below(cost, row[9], row[8]):
            limits.append((slope * column[outputs + index] - column[costs + index], -intercept))
    for index, row in enumerate(links):
        supply[[at[row[0]], at[row[1]]], flows + index] = -1, 1
    for row in (row for row in tables["branch"] if row[10] and {*row[:2]} <= at.keys()):
        susceptance = tables.get("baseMVA", 100) / row[3] / (row[8] or 1)
        angle, offset = column[at[row[0]]] - column[at[row[1]]], -susceptance * np.radians(row[9])
        for end, sign in ((at[row[0]], -1), (at[row[1]], 1)):
            supply[end] += sign * susceptance * angle
            demand[end] -= sign * offset
            if row[5]:
                limits.append((sign * susceptance * angle, row[5] - sign * offset))
        if (row[11] or row[12]) and (row[11] > -360 or row[12] < 360):
            limits += [(-angle, -np.radians(row[11])), (angle, np.radians(row[12]))]
    left, right = zip(*limits, strict=True)
    found = linprog(column[costs:flows].sum(axis=0), left, right, supply, demand, bounds)
    return (found.fun, found.eqlin.marginals) if found.success else None
