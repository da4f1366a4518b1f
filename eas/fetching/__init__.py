"""Downloading what a run lacks. The pipeline imports `own`, so the stages are imported only when called."""

from pathlib import Path
from typing import TYPE_CHECKING

from eas.sources.download.services import SERVICES

if TYPE_CHECKING:
    from eas.fetching.stages import FetchReport
    from eas.settings.resolve import Run


def keys_are_set() -> bool:
    """Whether there is a key for at least one service."""
    return any(service.has_key for service in SERVICES)


def fetch_missing(run: "Run", workspace: Path) -> "FetchReport":
    """Download and ingest what the run lacks. A service without a key is skipped, with a warning."""
    from eas.fetching.stages import fetch

    return fetch(run, workspace)
