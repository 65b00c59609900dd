"""Find out what a folder holds, and write its page."""

from pathlib import Path

from scenarios.errors import InputError
from simulation.evaluations import load_evaluation
from simulation.reporting.evaluation import evaluation_page
from simulation.reporting.run import run_page
from simulation.reporting.sweep import sweep_page
from simulation.runs import load_run
from simulation.storage.disk import FileHeldError, write_atomically
from simulation.storage.folders import REPORT_FILE, Folder
from simulation.sweeps import load_sweep


def report(folder: Folder, out: Folder | None = None) -> Path:
    """Write the page of a run, an evaluation or a sweep: as report.html in its folder, or as `out`."""
    path = Path(folder) / REPORT_FILE if out is None else Path(out)
    if path.suffix.lower() not in (".html", ".htm"):  # nor can a slip then replace a table
        raise InputError(f"--out is {path}; name the page's file, ending in .html")
    html = _page_of(Path(folder))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, html)
    except FileHeldError as error:
        raise InputError(f"{error} Or choose another --out.") from None
    except (FileExistsError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another --out.") from None
    return path


def _page_of(folder: Path) -> str:
    if (folder / "run.json").is_file():
        return run_page(load_run(folder))
    if (folder / "evaluation.json").is_file():
        return evaluation_page(load_evaluation(folder))
    if (folder / "sweep.json").is_file():
        return sweep_page(load_sweep(folder))
    if (folder / "reproduction.json").is_file():
        raise InputError(f"{folder} holds a reproduction, whose page `vppc reproduce` writes itself.")
    problem = "holds no run.json, evaluation.json or sweep.json" if folder.is_dir() else "is not a folder"
    raise InputError(f"{folder} {problem}. Name a folder that simulate, evaluate or sweep wrote with --out.")
