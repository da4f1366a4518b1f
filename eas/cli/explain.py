"""`eas report`, `eas explain`, `eas diff` and `eas export`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.blocks import say_blocks, say_wrapped
from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Output,
    ReleaseName,
    Workspace,
    named_release,
    release_argument,
    say,
    say_aside,
    say_json,
)
from eas.errors import EasError

if TYPE_CHECKING:
    from eas.release.reading import Release
    from eas.report.explain.steps import Step


def _stamps(release: "Release") -> dict[str, Any]:
    return {"release": str(release.path), **release.record.facts()}


def _say_written(release: "Release", paths: list[Path], *, as_json: bool) -> None:
    from eas.report.facts import notices

    departures = release.record.departures
    for notice in [*notices(release), *departures]:
        say_aside(f"Warning: {notice}")
    if as_json:
        say_json(
            _stamps(release) | {"departures": departures, "files": [str(path.resolve()) for path in paths]}
        )
    else:
        say("\n".join(f"Wrote {path}" for path in paths))


def report(
    release: ReleaseName,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
    title: Annotated[str | None, typer.Option("--title", metavar="TEXT", help="Your own title.")] = None,
    author: Annotated[str | None, typer.Option("--author", metavar="TEXT", help="Who it is by.")] = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Write a release as one self-contained page."""
    from eas.report import files
    from eas.report.page import render_report

    opened = named_release(release, workspace, output)
    files.check_target(out, ".html", ".htm")
    files.write_bytes(out, render_report(opened, title, author))
    _say_written(opened, [out], as_json=as_json)


def _say_step(number: int, step: "Step") -> None:
    from eas.report.explain.steps import digits

    say(f"\n{number}. {step.title}  [{step.source}]")
    if step.note:
        say_wrapped(step.note, "   ")
    if step.table:
        say_blocks([step.table])
        if step.lines:
            say()
    width = max((len(line.name) for line in step.lines), default=0)
    for line in step.lines:
        working = f"{line.working} = " if line.working else ""
        say(f"   {line.name:{width}}  {working}{digits(line.value)} {line.unit}".rstrip())


def explain(
    release: ReleaseName,
    name: Annotated[
        str,
        typer.Argument(
            metavar="LOCATION",
            help="A zone, hub, LDA, RTO or unit; unit:NAME for a unit named like a location.",
            show_default=False,
        ),
    ],
    month: Annotated[
        str | None, typer.Option("--month", metavar="YYYY-MM", help="Go down to a month.")
    ] = None,
    hour: Annotated[
        str | None,
        typer.Option("--hour", metavar="YYYY-MM-DDTHH", help="Go down to the Eastern hour that begins then."),
    ] = None,
    shape_year: Annotated[
        int | None, typer.Option("--shape-year", metavar="YEAR", help="Show only this shape year.")
    ] = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Show the workings of a location or unit: for the year, a month or an hour."""
    from eas.report import facts
    from eas.report.blocks import Bullets, Heading
    from eas.report.explain import workings

    opened = named_release(release, workspace, output)
    found = workings.explain(opened, name, month=month, hour=hour, shape_year=shape_year)
    departures = opened.record.departures
    if as_json:
        steps = [
            asdict(step) | {"table": step.table and {"header": step.table.header, "rows": step.table.rows}}
            for step in found.steps
        ]
        say_json(
            _stamps(opened)
            | {"name": found.name, "period": found.period, "steps": steps, "departures": departures}
        )
        return
    say(
        "\n".join(
            [facts.heading(opened), *facts.notices(opened), f"Workings of {found.name} for {found.period}"]
        )
    )
    say("Figures are computed unrounded and shown to six decimals, so a last digit may differ.")
    for number, step in enumerate(found.steps, 1):
        _say_step(number, step)
    if departures:
        say_blocks([Heading("This release departs from the tariff:"), Bullets(departures)])


def diff(
    before: Annotated[str, release_argument("A")],
    after: Annotated[str, release_argument("B", "The release to compare with it.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE.html", help="Also write a page with waterfall charts."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Print every area, unit, cause and setting.")
    ] = False,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Show what moved from release A to release B, and why."""
    from eas.report import comparison, files
    from eas.studies.diff import diff as compare

    releases = named_release(before, workspace, output), named_release(after, workspace, output)
    if out:
        files.check_target(out, ".html", ".htm")
    compared = compare(*releases)
    if out:
        files.write_bytes(out, comparison.render_comparison(compared))
        say_aside(f"Wrote {out}")
    if as_json:
        say_json(compared.to_dict())
        return
    for line in compared.answer:
        say_wrapped(line)
    say_blocks(comparison.for_terminal(compared, folds=not everything))


def export(
    release: ReleaseName,
    out: Annotated[
        Path,
        typer.Option(
            "--out", metavar="PATH", help="FILE.xlsx, FILE.csv for one table, or a folder for CSV files."
        ),
    ],
    table: Annotated[
        list[str] | None,
        typer.Option("--table", metavar="NAME", help="For CSV: only this table. Repeatable."),
    ] = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Write a release as CSV, or as a workbook with live Net CONE and curves."""
    from eas.report import files
    from eas.report.export.about import ABOUT_FILE, about_text
    from eas.report.export.workbook import left_out, render_workbook

    opened, tables = named_release(release, workspace, output), list(dict.fromkeys(table or ()))
    for name in tables:
        if name not in opened.table_names:
            opened.table(name)  # stops, naming the nearest table, before anything is written
    if not out.suffix or out.is_dir():
        written = files.write_csv_folder(opened, tables or opened.table_names, out)
        files.write_bytes(out / ABOUT_FILE, about_text(opened).encode())
        _say_written(opened, written, as_json=as_json)
        return
    files.check_target(out, ".xlsx", ".csv")
    if out.suffix.lower() == ".csv":
        if len(tables) != 1:
            raise EasError(f"{out} can hold one table. Give one --table of {', '.join(opened.table_names)}.")
        files.write_csv(opened, tables[0], out)
    elif tables:
        raise EasError("--table is for CSV. Leave it out, or give --out a folder or a .csv file.")
    else:
        files.write_bytes(out, render_workbook(opened))
        if absent := left_out(opened):
            say_aside(f"Too long for the workbook, and left out: {', '.join(absent)}. Export them as CSV.")
    _say_written(opened, [out], as_json=as_json)


def register(app: typer.Typer) -> None:
    for command in (report, explain, diff, export):
        app.command()(command)
