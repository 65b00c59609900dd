"""What editors see of the package is what it loads."""

import ast
import tomllib
from importlib import import_module

import pytest
from typer.testing import CliRunner

import simulation
from simulation.cli import app
from tests.support import ROOT


def test_type_checkers_see_each_public_name_and_no_other():
    module = ast.parse((ROOT / "simulation/__init__.py").read_text(encoding="utf-8"))
    (checking,) = (node for node in module.body if isinstance(node, ast.If))
    seen = {
        alias.asname: getattr(import_module(node.module), alias.name)
        for node in checking.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert seen == {name: getattr(simulation, name) for name in simulation.__all__}
    assert not any(isinstance(node, ast.FunctionDef) for node in [*module.body, *checking.body])
    with pytest.raises(AttributeError, match="simulat"):
        _ = simulation.simulat


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    shown = CliRunner().invoke(app, ["--version"])
    assert (simulation.__version__, shown.output, shown.exit_code) == (version, f"vpp-cluster {version}\n", 0)
