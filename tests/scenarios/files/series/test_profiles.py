"""Gaps, and values at another step."""

import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import LOAD, assert_load, table, warned


def test_finer_is_averaged_and_coarser_held(load):
    text = table(values=range(48))
    assert load(text, "step_minutes=120").series.values["load"][0, :2].tolist() == [0.5, 2.5]
    assert load(text, "step_minutes=30").series.values["load"][0, :4].tolist() == [0, 0, 1, 1]
    assert load(text, "step_minutes=90").series.values["load"][0, :2] == pytest.approx([1 / 3, 5 / 3])


def test_short_gaps_are_interpolated_and_counted(load):
    values = [*LOAD[:3], "", "-", "N/A", *LOAD[6:20], "n/e", *LOAD[21:]]
    lines = table(values=values).splitlines()
    study = load("\n".join(lines[:30] + lines[31:]))
    assert_load(study)
    assert warned(study, "5 missing values in 3 gaps")


def test_long_gaps_are_refused_with_their_dates(load):
    text = table(values=[*LOAD[:10], *[""] * 12, *LOAD[22:]])
    with pytest.raises(InputError, match="from 2024-01-13 10:00 to 2024-01-13 22:00"):
        load(text)
    assert_load(load(text, "series.max_gap_hours=12"))
