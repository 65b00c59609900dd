"""From columns to a case's series."""
