"""From a table to instants, in `seconds` since 1970. `dated_file` runs the steps, as `format_keys` say.

`wide_tables` gives each step a row, and `time_columns` finds the columns that tell the time.
`wall_clock` reads them, through `stamps`, as days and times of day. `stated_time` weighs what the table and
the case say of `zones` and of intervals' ends, and `timeline` then gives each row a start and a length.
`clock_changes` finds the short and long days that are left unexplained.
`frames` writes pandas data, with its times and its zone, as a table for these steps.

The case's schema imports `format_keys`, `zones` and `seconds`, so these must not import pandas at the top.
"""
