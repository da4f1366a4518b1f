"""`eas scenarios`."""

import textwrap
from typing import TYPE_CHECKING, Annotated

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
    say,
    say_json,
    say_table,
)

if TYPE_CHECKING:
    from eas.release.reading import Release

Sensitivity = Annotated[bool, typer.Option("--sensitivity", help="Move one setting at a time: a tornado.")]
Readings = Annotated[
    bool, typer.Option("--readings", help="Run each reading of the method that PJM may have: the range.")
]
OverHistory = Annotated[bool, typer.Option("--history", help="Run as of each trade date held.")]
MonteCarlo = Annotated[
    bool, typer.Option("--monte-carlo", help="Simulate the forwards to the end of the trading window.")
]
Dask = Annotated[
    str | None,
    typer.Option(
        "--dask", metavar="ADDRESS", help="Run the batches on this Dask scheduler, as a Prefect flow."
    ),
]


def _show(release: "Release", *, as_json: bool) -> None:
    from eas.cli.folding import say_warnings
    from eas.cli.summary import say_banners, say_departures
    from eas.studies.scenarios.summary import lead_area, readings_json, summaries, title

    manifest = release.record
    warnings = [text for text in manifest.warnings if as_json or text not in manifest.provisional_notices]
    say_warnings(warnings, in_full=as_json)
    if as_json:
        facts = manifest.facts("delivery_year", "departures", "warnings")
        record = manifest.job.model_dump(include={"varied_keys", "left_out", "monte_carlo"})
        count = manifest.job.count
        say_json(
            {
                "release": str(release.path),
                **facts,
                "scenarios": count,
                **record,
                **readings_json(release),
                "tables": release.table_names,
            }
        )
        return
    say(title(release))
    say_banners(manifest)
    for summary in summaries(release, lead_area(release)):
        say(f"\n{textwrap.fill(summary.caption, 110)}\n")
        say_table(summary.header, summary.rows, text_columns=summary.text_columns)
    say_departures(release)
    say(f"\nRelease: {release.path}")
    say("It holds every scenario and area, and `eas report` charts them.")


def scenarios(
    run_file: RunFile,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    sensitivity: Sensitivity = False,
    readings: Readings = False,
    history: OverHistory = False,
    monte_carlo: MonteCarlo = False,
    indicative: Indicative = False,
    label: Label = None,
    output: Output = None,
    prefect: UsePrefect = False,
    dask: Dask = None,
    as_json: AsJson = False,
) -> None:
    """Run a run file's [scenarios], and publish a release.

    With --sensitivity, --readings, --history or --monte-carlo, only those are run, and the file needs no
    [scenarios]. An interrupted job resumes when it is run again.
    """
    from eas.settings.run_file import parse_overrides
    from eas.studies.scenarios.spec import load_scenario_run

    asked = {"sensitivity": sensitivity, "readings": readings, "history": history, "monte_carlo": monte_carlo}
    changes, only = parse_overrides(overrides), [study for study, wanted in asked.items() if wanted]
    run = load_scenario_run(run_file, changes, only)  # a bad setting stops here, before any slow import
    from eas.release.publish import Destination
    from eas.studies.scenarios.job import threads
    from eas.studies.scenarios.stages import choose_design, execute

    if prefect or dask is not None:
        choose_design(run)  # too large a job is refused before a server starts
        from eas.flows.scenarios import run_as_flow

        release = run_as_flow(run_file, workspace, changes, only, output, dask, indicative, label)
    else:
        with threads() as workers:
            release = execute(
                run, workspace, Destination.of(workspace, output), workers, indicative=indicative, label=label
            )
    _show(release, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(scenarios)
