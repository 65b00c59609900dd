"""Values that Egret 0.6.2 and PyPSA 1.4 gave, asked as `python -m benchmarks agreement` asks them."""

import json

import pytest

from benchmarks.agreement import EXACT, bus_prices
from benchmarks.meshed import meshed_case
from benchmarks.small_instances import made_up
from simulation import dispatch, import_case


@pytest.mark.parametrize(("seed", "optimum"), [(1, 120_880.859983), (4, 68_936.263357), (6, 111_176.0)])
def test_a_pglib_instance_costs_what_it_does_in_egret(tmp_path, seed, optimum):
    (tmp_path / "instance.json").write_text(json.dumps(made_up(seed, units=3, longest=26)))
    import_case(tmp_path / "instance.json", tmp_path / "case")
    plan = dispatch(tmp_path / "case" / "case.toml", overrides=EXACT).plan
    assert plan.objective == pytest.approx(optimum, rel=1e-6)


def test_a_congested_network_has_the_cost_and_the_prices_of_pypsa():
    day = dispatch(meshed_case(1, steps=4), overrides=EXACT)
    assert day.plan.objective == pytest.approx(147_652.649826, rel=1e-7)
    at_the_peak = {"a": 21.2349, "b": 37.9839, "c": 36.4607, "d": 41.13, "e": 60.3959}
    assert bus_prices(day.run) == {
        bus: pytest.approx([41.13, 41.13, price, 21.2349], abs=1e-3) for bus, price in at_the_peak.items()
    }
