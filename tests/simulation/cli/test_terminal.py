"""What the commands print, under Windows' code pages, console and shell."""

import io
import json
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath
from unittest.mock import Mock

import pytest
import rich.console

from simulation.cli import app, terminal
from tests.support import ENVIRONMENT, owner, unit, write_case

# Rich takes itself to be in a legacy console, as it does on Windows once standard output is redirected.
AS_ON_WINDOWS = """
import json, sys, rich.console
from simulation.cli import app, claim_standard_output
rich.console.WINDOWS, rich.console.detect_legacy_windows = True, lambda: True
claim_standard_output()
for words in json.loads(sys.argv[1]):
    assert not app(words, standalone_mode=False), words
    print("\\f")
"""


@pytest.mark.slow
def test_commands_print_through_a_legacy_code_page(tmp_path):
    vpps = [owner(unit(name)) for name in ("θ风", "Århus")]
    write_case(tmp_path / "风", vpps, [1, 1], step_minutes=1440)
    case = "风/case.toml"
    commands = [
        ["check", case],
        ["dispatch", case],
        ["simulate", case, "--out=θ", "--overwrite"],
        ["evaluate", case, "--samples=2", "--jobs=1"],
        ["sweep", case, "--vary=vpp.θ风.generator.θ风.marginal_cost=1,2", "--jobs=1"],
        ["report", "θ"],
    ]
    calls = [*commands, ["init", "风 2"], ["--help"]]
    calls += [[command.name or command.callback.__name__, "--help"] for command in app.registered_commands]
    calls += [[*words, "--json"] for words in commands]
    done = subprocess.run(
        [sys.executable, "-c", AS_ON_WINDOWS, json.dumps(calls)],
        cwd=tmp_path,
        env=ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    answers = done.stdout.split("\f")[:-1]
    assert "\x1b" not in done.stdout + done.stderr
    rows = [line for line in answers[2].splitlines() if "rhus" in line or "\\u98ce" in line][:2]
    assert len(rows[0]) == len(rows[1])
    assert list([json.loads(answer) for answer in answers[-6:]][2]["vpps"]) == ["θ风", "Århus"]


@pytest.mark.parametrize(("console", "modern"), [(True, True), (True, False), (False, False)])
def test_on_windows_the_bar_goes_by_its_own_stream(monkeypatch, console, modern):
    stream, kernel = io.StringIO(), Mock()
    stream.isatty, stream.fileno = lambda: console, lambda: 2
    kernel.SetConsoleMode.return_value = modern
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(terminal, "sys", Mock(platform="win32", stderr=stream))
    monkeypatch.setattr(terminal.ctypes, "windll", Mock(kernel32=kernel), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", Mock(get_osfhandle=lambda descriptor: descriptor))
    monkeypatch.setattr(rich.console, "WINDOWS", True)
    with terminal.progress_bar("Days") as advance:
        advance(1, 2)
    assert ("\x1b[" in stream.getvalue()) == modern
    assert [(c.args[0].value, c.args[1]) for c in kernel.SetConsoleMode.mock_calls] == [(2, 4)] * console


@pytest.mark.parametrize(
    ("path", "word"),
    [
        (PureWindowsPath(r"study\case.toml"), "study/case.toml"),
        (PureWindowsPath(r"C:\My Studies\R&D (1)\case.toml"), '"C:/My Studies/R&D (1)/case.toml"'),
        (PureWindowsPath(r"\\server\c$\case.toml"), '"//server/c$/case.toml"'),
        (PurePosixPath("Bob's/case.toml"), '"Bob\'s/case.toml"'),
        (PurePosixPath("-Århus/case.toml"), "./-Århus/case.toml"),
    ],
)
def test_a_path_is_spelled_for_both_shells(path, word):
    assert terminal.shell_word(path) == word


@pytest.mark.parametrize("name", ["a b", "$HOME", 'a"b', "a\\", "`x`", "~", "*", "a;b", "#a", "风"])
def test_a_posix_shell_reads_the_same_path_back(name):
    command = f"printf %s {terminal.shell_word(PurePosixPath(name))}"
    assert subprocess.check_output(["sh", "-c", command], encoding="utf-8") == name
