"""An evaluation's folder."""

from pathlib import Path

from scenarios.errors import InputError
from simulation.evaluations.results import Evaluation
from simulation.storage.disk import read_bytes
from simulation.storage.folders import Folder, ResultFolder, manifest_path, replacing_results
from simulation.storage.manifests import read_manifest
from simulation.storage.tables import read_frame


def load_evaluation(folder: Folder) -> Evaluation:
    manifest, path = read_manifest(manifest_path(folder, "evaluation")), Path(folder) / "outcomes.csv"
    try:
        evaluation = Evaluation(
            manifest, read_frame(read_bytes(path), text=("method", "status"), dates=("date",))
        )
        evaluation.summary()
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: the evaluation is damaged ({error}). Run it again with --overwrite."
        ) from None
    return evaluation


def store_evaluation(folder: ResultFolder, evaluation: Evaluation) -> None:
    with replacing_results(folder.path) as draft:
        evaluation.save(draft)
