"""`eas demo` and `eas run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Indicative,
    Label,
    Output,
    Overrides,
    RunFile,
    UsePrefect,
    Workspace,
)
from eas.runtime import log

if TYPE_CHECKING:
    from eas.release.reading import Release

DemoYear = Annotated[
    str | None, typer.Option("--year", metavar="YEAR", help="Another delivery year, such as 2030/2031.")
]


def _publish(
    run_file: Path,
    overrides: dict[str, Any],
    workspace: Path,
    output: str | None,
    label: str | None,
    prefect: bool,
    indicative: bool = False,
) -> "Release":
    from eas.settings.resolve import load_run

    resolved = load_run(run_file, overrides)  # a bad setting stops here, before any slow import
    if prefect:
        from eas.flows.launch import run_as_flow

        release: Release = run_as_flow(run_file, overrides, workspace, output, indicative, label)
        return release
    from eas.release.publish import Destination
    from eas.workflows.run import execute

    return execute(resolved, workspace, Destination.of(workspace, output), indicative=indicative, label=label)


def demo(
    year: DemoYear = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    label: Label = None,
    output: Output = None,
    prefect: UsePrefect = False,
    as_json: AsJson = False,
) -> None:
    """Run 2022/2023, or another year, on a made-up market for every zone."""
    from eas.cli.summary import say_results, say_results_and_rto, show_release
    from eas.demo.files import prepare
    from eas.pjm.periods import DeliveryYear
    from eas.settings.run_file import parse_overrides

    given, period = parse_overrides(overrides), None if year is None else DeliveryYear.parse(year)
    log.info("Making a synthetic market")
    run_file, changes = prepare(workspace, period, given)
    release = _publish(run_file, changes, workspace, output, label, prefect)
    body = say_results_and_rto if period else say_results
    show_release(release, as_json=as_json, body=body, run_file=str(run_file.resolve()))


def run(
    run_file: RunFile,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    indicative: Indicative = False,
    label: Label = None,
    output: Output = None,
    prefect: UsePrefect = False,
    as_json: AsJson = False,
) -> None:
    """Ingest a run file's inputs, compute, and publish a release."""
    from eas.settings.run_file import parse_overrides

    release = _publish(run_file, parse_overrides(overrides), workspace, output, label, prefect, indicative)
    from eas.cli.summary import show_release

    show_release(release, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(run)
