"""A sweep keeps the rent and the reserve where its case has them."""

import pytest

from scenarios.errors import InputError
from simulation import charts
from simulation.sweeps import sweep
from tests.simulation.runs.test_network_frames import triangle


def test_points_have_the_rent_and_the_reserve(tmp_path):
    case, vary = triangle(tmp_path), {"network.limit_scale": [1, 2]}
    swept = sweep(case, vary, 1, jobs=1)
    assert list(swept.points["congestion_rent"]) == pytest.approx([2880, 0])
    assert list(charts.response_curves(swept, ("congestion_rent",)).data[0].y) == pytest.approx([2880, 0])
    assert "reserve_required" not in swept.points
    with pytest.raises(InputError, match="reserve_lacking"):
        charts.heat_map(swept, "reserve_lacking")
    points = sweep(case, {"reserve.requirement": [1, 2]}, 1, jobs=1).summary()["points"]
    assert [point["reserve_required"] for point in points] == pytest.approx([24, 48])
