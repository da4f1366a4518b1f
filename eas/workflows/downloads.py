"""The downloads that count among a run's own inputs: those that `eas fetch` got or found for its run file."""

from pathlib import Path

from eas.settings.resolve import Run
from eas.sources.download.folder import DownloadFolder, digest_of
from eas.warehouse.ingest import ingest
from eas.warehouse.source_files import SourceFile, source_files
from eas.warehouse.store import connect


def _stored(workspace: Path, digests: set[str]) -> list[SourceFile]:
    with connect(workspace) as con:
        return [file for file in source_files(con) if digest_of(file.path) in digests]


def download_ids(run: Run, workspace: Path) -> list[int]:
    """Their ids in the warehouse, after loading any that an interrupted fetch had only saved."""
    folder = DownloadFolder(workspace)
    digests = folder.claimed(run.path)
    if not digests:
        return []
    stored = _stored(workspace, digests)
    # A file whose reading hung on an option goes through ingest again, as this run's may differ.
    loaded = {Path(file.path).name for file in stored if not file.options}
    pending = [path for path in folder.replies() if digest_of(path) in digests and path.name not in loaded]
    if pending:
        ingest(workspace, pending, run.settings.ingest).raise_for_failures()
        stored = _stored(workspace, digests)
    return [file.file_id for file in stored]
