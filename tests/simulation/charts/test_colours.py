"""VPPs have their technology's colour, and every reader can tell a chart's colours apart."""

import colorsys
import random

import numpy as np
import pytest

from scenarios.case import VPP, Case
from scenarios.case.keys import Wind
from simulation import load_study
from simulation.charts.colours import RESERVED, TECHNOLOGIES, case_colours
from simulation.charts.technologies import main_technology
from simulation.charts.vision import distances
from tests.support import battery, owner, unit

PV = [{"name": "pv", "curtailment_cost": 0.0}]
FARM = [{"name": "farm", "capacity": 11.0, "series": 5.0}]
SHIFTABLE = [{"name": "load", "max_power": 3.0, "cost": 1.0}]
EV = [{"name": "cars", "max_energy": 9.0, "initial_energy": 5.0, "charge_power": 11.0, "driving": 0.1}]
ASSETS = {
    "solar": {"pv": PV},
    "storage": {"battery": [battery()]},
    "flexible load": {"shiftable": SHIFTABLE},
}


def colours_of(technologies):
    vpps = [
        VPP.model_validate({"name": f"v{n}"} | ASSETS.get(technology, {"generator": [unit(technology)]}))
        for n, technology in enumerate(technologies)
    ]
    return list(case_colours(Case.model_construct(vpp=tuple(vpps), wind=Wind(capacity=1.0))).values())


def hls(colour):
    return colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))


def least_distance(colours):
    return distances(colours, colours).min(axis=0)[np.triu_indices(len(colours), 1)].min()


@pytest.mark.parametrize(
    ("vpp", "technology"),
    [
        (owner(unit("121_NUCLEAR_1")), "nuclear"),
        (owner(unit("BrownCoal2", intensity=0.9)), "lignite"),
        (owner(unit("Landfill gas", intensity=0.4)), "biomass"),
        (owner(unit("CT_1", intensity=0.9), name="oil-1"), "oil"),
        (owner(unit("diesel", intensity=0.4), name="coal"), "oil"),
        (owner(unit("ROR"), name="north"), "hydro"),
        (owner(unit(intensity=0.4), name="coal and oil"), "gas"),
        (owner(unit(intensity=0.7), name="solar"), "oil"),
        (owner(unit("Las Vegas", intensity=0.9)), "coal"),
        (owner(unit(intensity=1.2)), "lignite"),
        (owner(unit("hydrogen coalition")), "other"),
        (owner(unit("gas"), unit("coal", max_output=11.0)), "coal"),
        (owner(unit("gas"), unit("coal")), "other"),
        (owner(unit("gas"), battery=[battery(power=11.0)]), "storage"),
        (owner(name="a", shiftable=SHIFTABLE, battery=[battery()]), "flexible load"),
        (owner(name="a", pv=PV, battery=[battery(power=5.0)]), "solar"),
        (owner(name="storage", pv=PV, battery=[battery()]), "storage"),
        (owner(unit("diesel"), name="solar park", pv=PV), "solar"),
        (owner(unit("diesel"), name="island", pv=PV), "other"),
        (owner(name="empty"), "other"),
        (owner(unit("gas"), wind=FARM), "wind"),
        (owner(name="a", wind=FARM, pv=PV), "other"),
        (owner(name="a", pv=[PV[0] | {"name": "122_HYDRO_1"}]), "hydro"),
        (owner(unit("CT", intensity=0.7), name="area1-NG"), "gas"),
        (owner(unit("gas", max_output=0.5), load=[{"name": "homes", "series": 0.1}]), "gas"),
        (owner(unit("gas"), ev=EV), "other"),
    ],
)
def test_the_main_technology(vpp, technology):
    assert main_technology(VPP.model_validate(vpp)) == technology


@pytest.mark.parametrize("example", ["month", "paper"])
def test_the_examples_have_yellow_solar_orange_gas_and_black_coal(example):
    solar, gas, coal, _ = map(hls, case_colours(load_study(example).case).values())
    assert 20 < 360 * gas[0] < 40 < 50 < 360 * solar[0] < 60 and coal[1] < 0.25


def test_three_of_a_technology_keep_its_hue():
    colours = colours_of(["coal", "gas"] * 3)
    assert all(hls(colour)[2] == 0 and hls(colour)[1] < 0.5 for colour in colours[::2])
    assert all(25 < 360 * hls(colour)[0] < 48 for colour in colours[1::2])


def test_each_technology_of_a_large_case_has_a_colour():
    assert colours_of(["gas"] * 9 + ["solar"])[-1] == TECHNOLOGIES["solar"]


def test_all_readers_can_tell_all_colours_apart():
    assert least_distance([*{*TECHNOLOGIES.values(), *RESERVED}]) >= 9
    draw, names = random.Random(0), list(TECHNOLOGIES)
    mixes = [draw.choices(draw.sample(names, draw.randint(2, 6)), k=8) for _ in range(30)]
    for mix in [*([name] * 8 for name in names), *mixes]:
        assert least_distance([*colours_of(mix), *RESERVED]) >= 9, mix


@pytest.mark.parametrize(
    ("pair", "ciede2000"),
    [
        (("#D62728", "#2CA02C"), [71.8, 24.9, 4.6, 65.3, 55.4]),
        (("#0072B2", "#8A55B5"), [27.8, 4.6, 2.8, 41.7, 36.1]),
        (("#F2E912", "#FFCDFF"), [59.6, 47.0, 44.0, 12.9, 1.2]),
    ],
)
def test_distances_follow_a_peer(pair, ciede2000):
    """ColorAide's figures for the five visions, on pairs that one of them confuses."""
    np.testing.assert_allclose(distances(pair[:1], pair[1:]).ravel(), ciede2000, atol=0.2)
