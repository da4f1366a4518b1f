"""`eas init` and `eas check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Indicative,
    Overrides,
    RunFile,
    Workspace,
    say,
    say_aside,
    say_json,
    say_table,
)
from eas.cli.folding import say_warnings

if TYPE_CHECKING:
    from eas.warehouse.coverage import Coverage
    from eas.workflows.check import Readiness


def init(
    delivery_year: Annotated[str, typer.Argument(help="As in 2026/2027.", show_default=False)],
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(),
    bra_date: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="The auction's date. A year after those that eas knows needs it."
        ),
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented run file, and templates of curves and of the plain tables."""
    from eas.release.stores.locations import require_local
    from eas.settings.run_file import parse_overrides
    from eas.workflows.project import write_project

    require_local(folder, "--folder", "Name a folder.")
    given = [*(overrides or ()), f"bra_date={bra_date}"] if bra_date else overrides
    written = write_project(folder, delivery_year, parse_overrides(given))
    if as_json:
        say_json({"run_file": str(written[0].resolve()), "files": [str(path.resolve()) for path in written]})
    else:
        say(f"Wrote {written[0]}, and templates in {folder / 'templates'}.")
        say(f"Put market files in {folder / 'inputs'}, then see what is missing: eas check {written[0]}")


def _gaps(row: "Coverage") -> str:
    if not row.problem:
        return f"{row.filled} filled" if row.filled else "none"
    return "all" if row.held is None else f"{len(row.gaps)}" if row.gaps else "see below"


def _as_json(row: "Coverage") -> dict[str, Any]:
    fields = {
        "needed": row.needed,
        "held": row.held,
        "gaps": row.gaps,
        "filled": row.filled,
        "problem": row.problem,
    }
    return {"series": row.series, "table": row.table, **fields, "where_to_get": row.where_to_get}


def _say_coverage(found: "Readiness") -> None:
    from eas.warehouse.coverage import days_text, problem_lines

    say_table(
        ["Series", "Status", "Needed", "Held", "Gaps", "Get the rest from"],
        [
            [
                row.series,
                "MISSING" if row.problem else "ok",
                days_text(row.needed),
                days_text(row.held),
                _gaps(row),
                row.where_to_get if row.problem else "",
            ]
            for row in sorted(found.coverage, key=lambda row: bool(row.problem))
        ],
        text_columns=6,
    )
    say()
    for line in problem_lines(found.lacking):
        say(f"- {line}")


def check(
    run_file: RunFile,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    indicative: Indicative = False,
    full: Annotated[bool, typer.Option("--all", help="Show the table of every series too.")] = False,
    as_json: AsJson = False,
) -> None:
    """List what a run lacks, where to get it, and how to go without it. Exit 0 only if it can run."""
    from eas.cli.shopping import say_shopping_list
    from eas.release.manifest import SYNTHETIC_NOTICE
    from eas.settings.resolve import load_run
    from eas.settings.run_file import parse_overrides
    from eas.workflows import check as readiness
    from eas.workflows.indicative import today_if

    found = readiness.check(load_run(run_file, parse_overrides(overrides)), workspace, today_if(indicative))
    warnings = [SYNTHETIC_NOTICE, *found.warnings] if found.synthetic else found.warnings
    if as_json:
        coverage = [_as_json(row) for row in found.coverage]
        say_json({"ready": found.ready, "coverage": coverage, "errors": found.errors, "warnings": warnings})
    else:
        if full:
            _say_coverage(found)
        say_shopping_list(found, run_file, in_full=full)
    say_warnings(warnings, in_full=as_json)
    lacking = (
        f"The run lacks {len(found.lacking)} of its {len(found.coverage)} series. Add --all to see each."
    )
    for error in [*found.errors, lacking] if found.lacking else found.errors:
        say_aside(f"Error: {error}")
    if as_json and found.too_early:
        say_aside(found.too_early)
    if not found.ready:
        raise typer.Exit(2)


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(check)
