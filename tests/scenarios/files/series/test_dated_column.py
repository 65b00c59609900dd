"""From a table to a profile, without a case or a disk."""

import numpy as np

from scenarios.files.series.dated_column import read_profile
from scenarios.files.tables.cells import Cells
from scenarios.files.tables.table import Sheet
from scenarios.files.time.dated_file import DatedFile, Opening
from scenarios.files.time.format_keys import SeriesFormat
from scenarios.messages import Remarks


def test_a_sheet_in_memory_becomes_a_profile_in_utc():
    text = np.array([["1970-01-02 02:00", "7"], ["1970-01-02 01:00", "5"]], dtype=object)
    sheet = Sheet(("time", "load"), Cells(text, np.array([1, 2])))
    file = DatedFile(sheet, SeriesFormat(timezone="UTC+01:00"), Opening("series", "series"), Remarks())
    profile, _ = read_profile(file, "table", 1, Remarks())
    assert profile.starts.tolist() == [24 * 3600, 25 * 3600]
    assert profile.values.tolist() == [5, 7]
