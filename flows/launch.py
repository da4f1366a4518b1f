"""Running a flow from the command line."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from prefect import Flow
from prefect.logging.handlers import PrefectConsoleHandler

from eas.release.reading import Release, open_release

from .release import release_flow
from .server import connected

R = TypeVar("R")


def _is_not_a_failed_state(record: logging.LogRecord) -> bool:
    """The command reports a failure once, at its end."""
    is_of_a_run = record.name in ("prefect.flow_runs", "prefect.task_runs")
    return not (is_of_a_run and (record.levelno >= logging.ERROR or "Failed(" in record.getMessage()))


def launch(flow: Flow[..., R], /, **parameters: Any) -> R:
    """Run a flow in this process, on the user's server or a temporary one. A failure raises its error."""
    for handler in logging.getLogger().handlers:
        if isinstance(handler, PrefectConsoleHandler):
            handler.addFilter(_is_not_a_failed_state)
    with connected():
        result: R = flow(**parameters)
    return result


def run_as_flow(
    run_file: Path,
    overrides: Mapping[str, Any],
    workspace: Path,
    output: str | Path | None,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    parameters = {"overrides": dict(overrides), "output": output, "indicative": indicative, "label": label}
    return open_release(launch(release_flow, run_file=run_file, workspace=workspace, **parameters))
