"""A file for each kind of asset, which checks its limits and costs."""

from scenarios.discovery import import_all

import_all(__name__)
