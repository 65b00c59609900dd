import pytest

from scenarios.study import load_study


@pytest.fixture
def load_as(tmp_path):
    """Give one file to a key of a case whose series are constants."""

    def load(key, text, *overrides, encoding="utf-8"):
        (tmp_path / "file.csv").write_text(text, encoding=encoding)
        (tmp_path / "case.toml").write_text("series = {load = 1, start = 2024-01-05}\nwind.capacity = 2\n")
        return load_study(tmp_path / "case.toml", [f"{key}=file.csv", *overrides])

    return load
