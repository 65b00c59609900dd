"""A file of keys for each kind of asset."""

from scenarios.assets.base import KINDS, Asset, amount, asset_kind, size, varying
from scenarios.discovery import import_all

__all__ = ["KINDS", "Asset", "amount", "asset_kind", "size", "varying"]

import_all(__name__)
