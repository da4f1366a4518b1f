"""`eas serve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Output, Overrides, Workspace, say, say_aside, say_json
from eas.errors import EasError

if TYPE_CHECKING:
    from eas.settings.resolve import Run

DAILY = "0 7 * * *"


def _load(run_files: list[Path], overrides: list[str] | None) -> list["Run"]:
    from eas.settings.resolve import load_run
    from eas.settings.run_file import parse_overrides

    by_year: dict[str, Run] = {}
    for path in run_files:
        run = load_run(path, parse_overrides(overrides))
        if (other := by_year.setdefault(run.settings.delivery_year, run)) is not run:
            raise EasError(
                f"{other.path} and {path} are both for {run.settings.delivery_year}, which has one scheduled"
                " series. Serve one, and run the other with `eas run`."
            )
    return list(by_year.values())


def serve(
    run_files: Annotated[
        list[Path],
        typer.Argument(metavar="RUN.toml...", help="One for each delivery year.", show_default=False),
    ],
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    output: Output = None,
    cron: Annotated[
        str, typer.Option(metavar="EXPRESSION", help="When to refresh, in Eastern time.")
    ] = DAILY,
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="Port of the server that eas starts. Default: 4200, or a free one."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Refresh on a schedule, and recompute on demand, as Prefect deployments."""
    runs = _load(run_files, overrides)
    from eas.flows.serve import serve as serve_deployments

    def announce(serving: Any) -> None:
        if as_json:
            say_json({**vars(serving), "cron": cron})
        else:
            say(f"Prefect UI: {serving.ui}")
            say(f"Deployments: {', '.join(serving.deployments)}")
            say(f"The refresh runs at {cron!r}, Eastern time. To run now, use the UI, or with")
            say(f"PREFECT_API_URL={serving.api} set: prefect deployment run {serving.deployments[1]}")
            say("Press Ctrl-C to stop.")
        sys.stdout.flush()

    serve_deployments(runs, workspace, output, overrides or [], cron, port, announce)
    say_aside("Stopped. The schedule is paused until the next `eas serve`.")


def register(app: typer.Typer) -> None:
    app.command()(serve)
