"""Reading users' files as they come, in three floors. Each imports only those before it.

`tables` turns bytes into a table, `time` a table into instants, and `series` columns into a case's series.
Only `series` knows what a case is.
"""
