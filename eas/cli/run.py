"""`eas demo` and `eas run`."""

from functools import cache, partial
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
    from eas.workflows.what_if import BesideUnchanged

DemoYear = Annotated[
    str | None, typer.Option("--year", metavar="YEAR", help="Another delivery year, such as 2030/2031.")
]


def _publish(
    run_file: Path,
    overrides: dict[str, Any],
    given: dict[str, Any],
    workspace: Path,
    output: str | None,
    label: str | None,
    prefect: bool,
    indicative: bool = False,
) -> tuple["Release", "BesideUnchanged | None"]:
    """`given` are those of the overrides that the user typed."""
    from eas.settings.resolve import load_run

    resolved = load_run(run_file, overrides)  # a bad setting stops here, before any slow import
    from eas.release.names import checked_label
    from eas.release.publish import Destination
    from eas.workflows.indicative import today_if
    from eas.workflows.run import OpenRun
    from eas.workflows.what_if import beside_unchanged

    @cache
    def opened() -> OpenRun:
        return OpenRun(resolved, workspace, indicative_on=today_if(indicative))

    if prefect:
        from eas.flows.launch import run_as_flow

        release: Release = run_as_flow(run_file, overrides, workspace, output, indicative, label)
    else:
        destination, label = Destination.of(workspace, output), checked_label(label)  # before the work
        release = opened().publish(resolved, destination, label)
    return release, beside_unchanged(
        resolved, release, overrides, given, lambda run: opened().headline(run, with_units=True)
    )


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
    release, beside = _publish(run_file, changes, given, workspace, output, label, prefect)
    body = partial(say_results_and_rto if period else say_results, beside=beside)
    show_release(release, as_json=as_json, body=body, beside=beside, run_file=str(run_file.resolve()))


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

    given = parse_overrides(overrides)
    release, beside = _publish(run_file, given, given, workspace, output, label, prefect, indicative)
    from eas.cli.summary import say_results, show_release

    show_release(release, as_json=as_json, body=partial(say_results, beside=beside), beside=beside)


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(run)
