"""`eas fetch`."""

from collections import Counter, defaultdict
from typing import Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Overrides, RunFile, UsePrefect, Workspace, say, say_json
from eas.errors import some


def _show(result: dict[str, Any]) -> None:
    counts = Counter(outcome["status"] for outcome in result["downloads"])
    if counts:
        say(f"Downloads: {counts['new']} new, {counts['unchanged']} unchanged, {counts['no_rows']} empty.")
    else:
        say("Nothing was downloaded.")
    by_source = defaultdict(list)
    for row in result["lacking"]:
        by_source[row["where_to_get"]].append(row["series"])
    say("The run still lacks these; `eas check` gives the dates:" if by_source else "The run lacks no data.")
    for source, names in by_source.items():
        say(f"  - {some(names, 4)}. Source: {source}.")


def fetch(
    run_file: RunFile,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    prefect: UsePrefect = False,
    as_json: AsJson = False,
) -> None:
    """Download what a run lacks from PJM Data Miner and EIA.

    The keys come from PJM_API_KEY and EIA_API_KEY. Futures, FTR results and gas prices other than Henry Hub
    come as files. PJM forbids non-members to redistribute its data or what is derived from it.
    """
    from eas.settings.resolve import load_run
    from eas.settings.run_file import parse_overrides

    changes = parse_overrides(overrides)
    run = load_run(run_file, changes)  # a bad setting stops here, before any slow import
    if prefect:
        from eas.flows.fetch import fetch_flow
        from eas.flows.launch import launch

        result = launch(fetch_flow, run_file=run_file, workspace=workspace, overrides=changes)
    else:
        from eas.workflows.fetch import fetch as fetch_missing

        report = fetch_missing(run, workspace)
        report.require_keys()
        result = report.to_json()
    if as_json:
        say_json(result)
    else:
        _show(result)


def register(app: typer.Typer) -> None:
    app.command()(fetch)
