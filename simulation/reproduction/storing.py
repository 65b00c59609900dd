"""A reproduction's folder, which holds its page too. Nothing reads it back."""

from simulation.reproduction.report import reproduction_page
from simulation.reproduction.results import Reproduction
from simulation.storage.disk import write_atomically
from simulation.storage.folders import REPORT_FILE, ResultFolder, manifest_path, replacing_results
from simulation.storage.manifests import write_manifest
from simulation.storage.tables import frame_text


def store_reproduction(folder: ResultFolder, reproduction: Reproduction) -> None:
    html = reproduction_page(reproduction)
    with replacing_results(folder.path) as draft:
        for name in ("verdicts", "studies", "typical_days", "outputs"):
            write_atomically(draft / f"{name}.csv", frame_text(getattr(reproduction, name)))
        write_atomically(draft / REPORT_FILE, html)
        write_manifest(manifest_path(draft, "reproduction"), reproduction.manifest)
