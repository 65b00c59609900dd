"""A file of equations for each kind of asset. Generators also have a day-ahead part."""

from scenarios.discovery import import_all

import_all(__name__)
