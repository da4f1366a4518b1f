"""From a run file to a release, through the same stages as `eas run`."""

from pathlib import Path
from typing import Any

from eas.release.publish import Destination
from eas.settings.resolve import load_run
from eas.workflows import run as pipeline

from .artifacts import record_release
from .tasks import as_task, eas_flow


@eas_flow("eas-run")
def release_flow(
    run_file: Path,
    workspace: Path,
    overrides: dict[str, Any] | None = None,
    output: str | Path | None = None,
    indicative: bool = False,
    label: str | None = None,
) -> str:
    """Ingest the run file's inputs, compute and publish. Gives the release's folder."""
    run = load_run(run_file, overrides)
    release = pipeline.execute(
        run, workspace, Destination.of(workspace, output), as_task, indicative=indicative, label=label
    )
    record_release(release)
    return str(release.path)
