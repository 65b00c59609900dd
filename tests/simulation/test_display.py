"""Results at the prompt and in a notebook."""

from dataclasses import replace

import pytest

from simulation import ClusterModel, Run, dispatch, evaluate, simulate, sweep
from simulation.runs.running import describe_run
from simulation.runs.tables import MemoryStore
from tests.support import owner, unit, write_case


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """48 MWh at 10 $ and 0.5 t."""
    vpps = [owner(unit(intensity=0.5), name="<img src=x>")]
    return write_case(tmp_path_factory.mktemp("case"), vpps, [2, 2], step_minutes=720, name="<i>&")


def test_a_day_shows_its_totals(case):
    day = dispatch(case)
    totals = "'<i>&': 1 day from 2021-01-01, 1 VPP; total cost 480.00 $, emissions 24.00 t, shed 0.00 MWh"
    assert repr(day.run) == f"<Run {totals}>"
    assert repr(day) == f"<Dispatch {totals}; objective 480.00 $ (optimal, gap 0.000%)>"
    assert "<td>&lt;img src=x&gt;</td>" in day._repr_html_()


def test_every_result_is_short_and_escaped(case):
    names = {'vpp."<img src=x>".generator.unit.marginal_cost': [10, 10.001]}
    for result in (simulate(case), evaluate(case, samples=1), sweep(case, names, jobs=1)):
        html = result._repr_html_()
        assert len(repr(result)) < 200 and "\n" not in repr(result)
        assert "<td>480.00</td>" in html and "&lt;i&gt;&amp;" in html
        assert "<img" not in html and "<i>" not in html
    assert "<td>10.001</td>" in html
    assert "2 points unfinished" in repr(replace(result, outcomes={}))


def test_a_models_day_is_short(case):
    model = ClusterModel(case)
    model.step()
    assert len(repr(model.latest)) < 200 and repr(model.latest).count("480.00") == 2


def test_a_run_without_days_or_vpps_shows_no_table(case):
    unbegun = Run(MemoryStore(describe_run(ClusterModel(case), 3)))
    assert "0 of 3 days" in repr(unbegun)
    for run in (unbegun, simulate(case, overrides={"vpp": [], "name": "long " * 20})):
        assert "<table" not in run._repr_html_()
