import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.errors import InputError
from simulation.cases.settings import as_settings
from simulation.statistics.estimates import Sample
from simulation.sweeps.axes import read_axes, value_of
from simulation.sweeps.comparison import against_first, on_front


def values(vary):
    return {axis.key: [value_of(text) for text in axis.texts] for axis in read_axes(vary, 1)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1, 2.5,-3", [1, 2.5, -3]),
        ("0.1:0.7:0.1", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ("one,inf", ["one", "inf"]),
        ("0:10:4", [0, 4, 8]),
        ("1.2:1:-.1", [1.2, 1.1, 1.0]),
        ("1e3:3e3:1e3", [1000, 2000, 3000]),
        ("none,5:15:5,100", [None, 5, 10, 15, 100]),
        ("[0.6,0.9],[0.7, 1.0]", [[0.6, 0.9], [0.7, 1.0]]),
        ("{a=1,b=[2,3]},none", [{"a": 1, "b": [2, 3]}, None]),
        ("""dro,"a,b",'c,]',Bob's,Al's""", ["dro", "a,b", "c,]", "Bob's", "Al's"]),
        (r"C:\a.csv,true", [r"C:\a.csv", True]),
    ],
)
def test_lists_and_ranges(text, expected):
    assert values([f"key={text}"]) == {"key": expected}


def test_a_name_may_hold_an_equals_sign():
    assert values("vpp.=1+1.ramp=1,2") == {"vpp.=1+1.ramp": [1, 2]}


def test_python_values_come_through_unchanged():
    given = [None, True, 0.1 + 0.2, "none", '"1,2"\\', [0.6, 0.9], {"file": "a b.csv"}]
    vary = {"a": given, "b": np.arange(2), "c": range(2), "d": np.array([0.5])}
    assert values(vary) == {"a": given, "b": [0, 1], "c": [0, 1], "d": [0.5]}
    assert as_settings({"a": (1, 2), "b": None}) == ["a=[1,2]", "b=none"]


def test_infinity_is_kept_at_any_depth():
    vary = {"a": np.array([np.inf], dtype=np.float32), "b": [{"limit": math.inf}]}
    assert values(vary) == {"a": ["inf"], "b": [{"limit": "inf"}]}


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "nothing to vary"),
        (["carbon.price"], "write key=values"),
        (["a="], "a value is missing"),
        (["a=1,,2"], "a value is missing"),
        ({"a": []}, "a value is missing"),
        ({"a": 3}, "as a list"),
        (["a=1", "a=2"], "varied twice"),
        (["a=1:5"], "has no step"),
        (["a=1:5:0"], "never lead"),
        (["a=5:1:1"], "never lead"),
        (["a=0:1e99:1e-99"], "limit of 100,000"),
        (["a=1:1000:1", "b=1:1000:1", "c=1:1000:1"], "1,000,000,000 runs"),
        ({"a": range(10**12)}, "limit of 100,000"),
        (["a", "b=1:2"], "2 errors"),
    ],
)
def test_bad_axes(vary, message):
    with pytest.raises(InputError, match=message):
        read_axes(vary, 1)


def test_replications_count_against_the_limit():
    assert read_axes(["a=1,2"], 50_000)
    for replications in (0, 50_001):
        with pytest.raises(InputError, match="replications"):
            read_axes(["a=1,2"], replications)


@given(st.text("a=,:.-019e[]{}'\" "))
def test_any_text_is_read_or_refused(text):
    try:
        values([f"a={text}"])
    except InputError as error:
        assert "--vary" in str(error) or "limit" in str(error)


def totals(cost, emissions):
    figures = {"total_cost": cost, "resource_cost": cost, "emissions": emissions}
    return {name: Sample(np.array(values, dtype=float)) for name, values in figures.items()}


def test_changes_are_paired_by_replication():
    # The replications lie far apart, but the differences are 10, 20, 30 and -2, -2, -2. t(2) is 4.3027.
    row = against_first(totals([1010, 5020, 9030], [48, 68, 88]), totals([1000, 5000, 9000], [50, 70, 90]))
    half = 4.302653 * 10 / math.sqrt(3)
    assert (row["cost_change_low"], row["cost_change_high"]) == pytest.approx((20 - half, 20 + half))
    assert (row["emissions_change"], row["emissions_change_why"]) == (-2, "no spread")
    assert row["cost_per_tonne_avoided"] == 10
    assert row["cost_per_tonne_avoided_high"] == pytest.approx(10 + half / 2)


def test_solver_dust_avoids_no_tonne():
    row = against_first(totals([11], [50 - 1e-9]), totals([10], [50]))
    assert math.isnan(row["cost_per_tonne_avoided"])


def test_front_passes_over_dust_and_failures():
    costs, emissions = [10, 10 + 1e-9, 20, 20 - 1e-9, math.nan], [9, 9 + 1e-9, 5, 6, math.nan]
    assert on_front(costs, emissions).tolist() == [True, True, True, False, False]


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 5)), min_size=1, max_size=12))
def test_front_agrees_with_comparing_every_pair(points):
    beaten = [any(o != p and o[0] <= p[0] and o[1] <= p[1] for o in points) for p in points]
    assert on_front(*zip(*points, strict=True)).tolist() == [not each for each in beaten]
