"""Packages that grow by a file, with no list to extend."""

from importlib import import_module
from pkgutil import iter_modules


def import_all(package: str) -> None:
    """Import each module of a package, so that it registers what it holds."""
    for module in iter_modules(import_module(package).__path__):
        import_module(f"{package}.{module.name}")
