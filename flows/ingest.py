"""From files to the warehouse."""

from pathlib import Path

from eas.sources.options import ReadOptions
from eas.warehouse.ingest import ingest

from .artifacts import record_ingest
from .tasks import as_task, eas_flow


@eas_flow("eas-ingest")
def ingest_flow(paths: list[Path], workspace: Path, options: ReadOptions | None = None) -> dict[str, int]:
    """Load files and folders into the workspace's warehouse. A file that fails stops no other."""
    insist = True  # on the files that `paths` names, as `eas ingest` does
    report = as_task(ingest, workspace, paths, options, insist)
    record_ingest(report)
    report.raise_for_failures()
    return report.counts
