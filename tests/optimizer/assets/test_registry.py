from optimizer.assets.registry import DISPATCHERS
from scenarios.assets import KINDS
from scenarios.assets.generator import Generator
from simulation.validation.audit import CHECKS


def test_every_kind_of_asset_has_its_keys_its_equations_and_its_check():
    assert set(KINDS.values()) == {Generator, *DISPATCHERS} == set(CHECKS)
