"""Imported MATPOWER cases cost what their DC OPF does, at its prices."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from scenarios.importers import matpower
from tests.matpower_cases import (
    branch,
    bus,
    dc_opf,
    dcline,
    gen,
    piecewise,
    polynomial,
    solved,
    two_buses,
    written,
)
from tests.support import values

DEGREE = 1000 * math.pi / 180  # MW across 0.1 p.u.
LIMITED = branch(1, 2, rating=30)

# The MW that reach bus 2. Each saves 20 $/h of 3,000.
TRANSFERS = {
    "rating": ([branch(1, 2, rating=60)], 60),
    "parallel lines, one with no limit": ([LIMITED, branch(2, 1, 0.2)], 45),
    "tap": ([LIMITED, branch(1, 2, 0.2, tap=1.25)], 42),
    "phase shift": ([LIMITED, branch(1, 2, shift=1)], 60 - DEGREE),
    "phase shift from the other end": ([LIMITED, branch(2, 1, shift=1)], 60 + DEGREE),
    "negative reactance": ([LIMITED, branch(1, 2, -0.3)], 20),
    "out of service": ([LIMITED, branch(1, 2, 0, status=0), branch(2, 2)], 30),
    "angle limits": ([branch(1, 2, rating=60, angles=(-2, 2))], 2 * DEGREE),
    "angle limits of 0": ([branch(1, 2, rating=60, angles=(0, 0))], 60),
    "uneven angle limits": ([branch(2, 1, angles=(-3, 1))], 3 * DEGREE),
    "one angle limit, of 0": ([branch(1, 2, angles=(-360, 0), shift=-2)], 2 * DEGREE),
    "angle limits around a shift": ([branch(1, 2, rating=60, shift=1, angles=(-2, 2))], DEGREE),
}


@pytest.mark.parametrize(("branches", "transfer"), TRANSFERS.values(), ids=TRANSFERS)
def test_branches(tmp_path, branches, transfer):
    cost, prices, _ = solved(written(tmp_path, two_buses(branch=branches)), tmp_path)
    assert cost == approx(3000 - 20 * transfer)
    assert prices == approx([10, 30])


def with_unit(row, cost):
    system = two_buses()
    return two_buses(gen=[*system["gen"], row], gencost=[*system["gencost"], cost])


# Without the change, 60 MW at 10 $ and 40 MW at 30 $ cost 1,800 $/h.
COSTS = {
    "shunt": (two_buses(bus=[bus(1, shunt=5), bus(2, 100, shunt=-2)]), 1800 + 50 - 60),
    "negative load beside a shunt": (two_buses(bus=[bus(1, -25, shunt=5), bus(2, 100)]), 1600),
    "only shunts": (two_buses(bus=[bus(1), bus(2, shunt=100)]), 1800),
    "isolated bus": (
        with_unit(gen(7, 50, 50), polynomial(1, 99))
        | {"bus": [bus(1), bus(7, 40, kind=4), bus(2, 100)], "branch": [LIMITED, LIMITED, branch(7, 2)]},
        1800,
    ),
    "unit out of service": (with_unit(gen(2, status=-1), polynomial(1, 99)), 1800),
    "dear unit stays on": (with_unit(gen(2, 50, 10), polynomial(50, 7)), 1800 + 200 + 7),
    "condenser": (with_unit(gen(2, 0), polynomial(3, 2, 7)), 1807),
    "negative constant": (with_unit(gen(2, 10), polynomial(0, 0, 20, -7)), 1800 - 100 - 7),
    "fixed output": (with_unit(gen(2, 10, 10), polynomial(-0.5, 2, -1)), 1500 - 50 + 20 - 1),
    "dispatchable load": (with_unit(gen(2, 0, -10), polynomial(50, 0)), 1800 + 300 - 500),
    "load not worth serving": (with_unit(gen(2, 0, -10), piecewise((-10, -200), (0, 0))), 1800),
    "fixed pump": (with_unit(gen(2, -10, -10), piecewise((0, 0), (1, 4))), 1800 + 300 - 40),
    "points extended down": (with_unit(gen(2, 50, 5), piecewise((20, 900), (30, 1300))), 1650 + 300),
    "points extended up": (with_unit(gen(2, 30), piecewise((0, 0), (5, 10), (10, 60))), 900 + 260),
    "reactive costs": (
        two_buses(gencost=[polynomial(10, 0), polynomial(30, 0), *[polynomial(9, 9)] * 2]),
        1800,
    ),
    "DC lines": (two_buses(dcline=[dcline(2, 1, -15, 5), dcline(1, 2, 0, 9, loss=0.1)]), 1500),
}


@pytest.mark.parametrize(("system", "expected"), COSTS.values(), ids=COSTS)
def test_buses_and_units(tmp_path, system, expected):
    cost, prices, _ = solved(written(tmp_path, system), tmp_path)
    assert cost == approx(expected)
    assert prices == approx([10, 30])


def stated_excess(path):
    found = re.search(r"adds at most (\S+) \$/h", " ".join(matpower.read(path).assumed))
    return float(found[1]) if found else 0.0


def test_quadratic_costs_stay_within_the_stated_bound(tmp_path):
    """0.2 p + 10 = 0.4 (100 - p) + 10 at p = 200/3."""
    costs = [polynomial(0.1, 10, 5), polynomial(0.2, 10, 0)]
    path = written(tmp_path, two_buses(gencost=costs, branch=[branch(1, 2)]))
    cost, prices, _ = solved(path, tmp_path)
    assert stated_excess(path) == approx(0.3)
    assert 0 <= cost - (1005 + 2000 / 3) <= 0.3
    assert prices == approx([70 / 3] * 2, abs=0.4)


def test_a_huge_pmax_does_not_coarsen_a_quadratic_cost(tmp_path):
    """0.4 p + 10 = 30 at p = 50."""
    system = two_buses(gen=[gen(1, 9999), gen(2)], gencost=[polynomial(0.2, 10, -5), polynomial(30, 0)])
    path = written(tmp_path, system)
    cost, _, run = solved(path, tmp_path)
    assert -1e-6 <= cost - (995 + 1500) <= stated_excess(path) + 1e-3 < 0.1
    assert run.case.vpp[0].capacity == 9999


def test_a_price_far_above_every_cost_sheds_nothing(tmp_path):
    """The line 1-3 is full. It carries 100/200.5 of what 1 sends to 3, and 99.5/200.5 of what 2 does."""
    system = two_buses(
        bus=[bus(1), bus(2), bus(3, 100.25)],
        branch=[branch(1, 2, 0.005), branch(2, 3, 0.995), branch(1, 3, 1.005, 49.9)],
    )
    cost, prices, run = solved(written(tmp_path, system), tmp_path)
    assert cost == approx(60.15 * 10 + 40.1 * 30)
    assert prices == approx([10, 30, 4010])
    assert not values(run, "", "balance", "shed").any()


def random_system(seed):
    random = np.random.default_rng(seed)
    draw = random.uniform

    def maybe(value, chance=0.3, otherwise=0):
        return value if draw() < chance else otherwise

    def cost(least, most):
        if draw() < 0.5:
            return polynomial(maybe(draw(0, 0.1), seed % 2), draw(-5, 50), maybe(draw(-50, 50), 0.6))
        mw = np.sort(draw(least - 20, most + 20, 4))
        paid = np.cumsum([draw(-50, 50), *np.sort(draw(0, 60, 3)) * np.diff(mw)])
        return piecewise(*zip(mw, paid, strict=True))

    numbers = random.choice(99, 6, replace=False) + 1
    kinds = [3, 1, 2, 1, 1, maybe(4, otherwise=1)]
    buses = [
        bus(number, draw(-20, 60), kind=kind, shunt=maybe(draw(-5, 5)), area=maybe(2, otherwise=1))
        for number, kind in zip(numbers, kinds, strict=True)
    ]
    ends = [*pairwise(numbers), *(random.choice(numbers, 2, False) for _ in range(4))]
    branches = [
        branch(
            *pair,
            draw(0.05, 0.3) * maybe(-3, 0.1, 1),
            maybe(draw(20, 70), 0.7),
            tap=maybe(draw(0.9, 1.1)),
            shift=maybe(draw(-3, 3)),
            status=int(index < 5 or draw() < 0.8),
            angles=maybe((-draw(1, 6), draw(1, 6)), otherwise=(-30, 30)),
        )
        for index, pair in enumerate(ends)
    ]
    ranges = [(150, 0), (120, 5), (draw(20, 90), 0), (40, -30), (0, -25), (0, 0), (8, 8), (-4, -4)]
    units = [gen(random.choice(numbers), *each, status=int(draw() < 0.9)) for each in ranges]
    return {
        "baseMVA": maybe(80, otherwise=100),
        "bus": buses,
        "branch": branches,
        "gen": units,
        "gencost": [cost(least, most) for most, least in ranges],
        "dcline": [dcline(*random.choice(numbers, 2, False), -draw(0, 20), draw(0, 20), status=maybe(1))],
    }


@pytest.mark.parametrize("seed", range(8))
def test_random_systems_agree_with_a_separate_dc_opf(tmp_path, seed):
    """Odd seeds have quadratic costs, which both sides cut into lines."""
    systems = map(random_system, range(seed, 10_000, 100))
    system, (cost, prices) = next((each, found) for each in systems if (found := dc_opf(each)))
    path = written(tmp_path, system)
    found_cost, found_prices, _ = solved(path, tmp_path)
    assert -1e-5 <= found_cost - cost <= 1e-5 + 2 * stated_excess(path)
    if not stated_excess(path):
        assert found_prices == approx(prices, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "expected", "shown"),
    [
        ("case5_pjm", 17479.897, [16.977, 26.384, 30.000, 39.943, 10.000]),
        ("case30_ieee", 7504.440, [18.422, 52.182]),
        ("case118_ieee", 93132.679, [25.758, 28.649]),
    ],
)
def test_pglib_opf(tmp_path, shared, name, expected, shown):
    cost, prices, _ = solved(shared / "data" / "pglib-opf" / f"pglib_opf_{name}.m", tmp_path, 60)
    assert cost == approx(expected, abs=1e-3)
    assert (prices if len(prices) == 5 else [min(prices), max(prices)]) == approx(shown, abs=1e-3)
