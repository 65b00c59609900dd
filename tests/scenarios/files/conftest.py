from functools import partial

import pytest

from tests.scenarios.files.reading import load_in


@pytest.fixture
def load(tmp_path):
    return partial(load_in, tmp_path)
