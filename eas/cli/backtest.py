"""`eas backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Output,
    Workspace,
    named_release,
    release_argument,
    say,
    say_aside,
    say_json,
)

ReleaseNames = Annotated[list[str], release_argument("RELEASE...")]
Page = Annotated[
    Path | None, typer.Option("--out", metavar="FILE.html", help="Also write a page with a scatter plot.")
]
AnchorFile = Annotated[
    Path | None,
    typer.Option(
        "--anchor",
        metavar="FILE.csv",
        help="Carry PJM's offsets forward: from a release of a posted year and one of a later year, write"
        " PJM's offsets plus our modelled change, for `eas net-cone --offsets`.",
    ),
]
Postings = Annotated[
    list[Path] | None,
    typer.Option(
        "--posting", metavar="FILE.xlsx", help="Take a year's posted offsets from PJM's workbook. Repeatable."
    ),
]


def backtest(
    releases: ReleaseNames,
    out: Page = None,
    anchor_file: AnchorFile = None,
    postings: Postings = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Set our offsets beside PJM's posted ones.

    A release of `eas scenarios --readings` has its readings ranked by their fit too.
    """
    from eas.cli.blocks import say_blocks
    from eas.report import backtest as shown
    from eas.report import files
    from eas.studies.backtest import anchor, compare

    opened = [named_release(name, workspace, output) for name in releases]
    if out:
        files.check_target(out, ".html", ".htm")
    if anchor_file:
        files.check_target(anchor_file, ".csv", option="--anchor")
    anchored = anchor.anchor(opened, postings or ()) if anchor_file else None
    later = anchored.offsets["release_id_now"][0] if anchored else None
    result = compare.backtest([one for one in opened if one.record.release_id != later], postings or ())
    names, warnings = shown.names_of(opened), result.warnings + (anchored.warnings if anchored else [])
    if out:
        files.write_bytes(out, shown.render_backtest(result, names, anchored, warnings))
    if anchor_file and anchored:
        files.write_bytes(anchor_file, anchored.offsets.write_csv().encode())
    written = [path for path in (out, anchor_file) if path]
    for warning in warnings:
        say_aside(f"Warning: {warning}")
    if as_json:
        say_json(
            {
                "unlike_for_like": result.unlike_for_like,
                "notices": result.notices,
                "rows": result.rows.to_dicts(),
                "statistics": result.statistics.to_dicts(),
                "readings": result.readings.to_dicts(),
                "anchored": anchored.offsets.to_dicts() if anchored else [],
                "warnings": warnings,
                "releases": list(dict.fromkeys(str(release.path) for release in opened)),
                "files": [str(path.resolve()) for path in written],
            }
        )
        return
    say(shown.TITLE)
    say_blocks(shown.terminal_blocks(result, names) + (shown.anchored_blocks(anchored) if anchored else []))
    for path in written:
        say(f"\nWrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(backtest)
