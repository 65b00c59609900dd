"""From a table to instants."""
