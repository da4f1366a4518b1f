"""From a run file to the downloads that it lacks, through the same stages as `eas fetch`."""

from pathlib import Path
from typing import Any

from eas.settings.resolve import load_run
from eas.workflows.fetch import fetch

from .tasks import as_task, eas_flow


@eas_flow("eas-fetch")
def fetch_flow(run_file: Path, workspace: Path, overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    """Download and ingest what the run lacks, a task for each file. Keys come from the environment."""
    report = fetch(load_run(run_file, overrides), workspace, as_task)
    report.require_keys()
    return report.to_json()
