"""`eas prune`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Output, Workspace, say, say_json, say_table
from eas.errors import counted

if TYPE_CHECKING:
    from eas.release.reading import Release
    from eas.release.retention import Pruning


def _entry(release: "Release") -> dict[str, Any]:
    from eas.release.names import listed_name
    from eas.release.retention import bytes_of

    facts = release.record.facts("release_id", "label", "delivery_year", "series", "created_at")
    return {
        "release": str(release.path),
        "name": listed_name(release.path),
        **facts,
        "bytes": bytes_of(release),
    }


def _megabytes(entries: list[dict[str, Any]]) -> str:
    return f"{sum(entry['bytes'] for entry in entries) / 1e6:,.1f}"


def _in_brief(releases: list["Release"]) -> str:
    return f"{counted(len(releases), 'release')} ({_megabytes([*map(_entry, releases)])} MB)"


def _say_plan(pruning: "Pruning") -> None:
    if pruning.kept:
        rows = ([_entry(release)["name"], reason] for release, reason in pruning.kept)
        say_table(["Old, but kept", "Because"], rows, text_columns=2)
        say()
    if pruning.expired:
        entries = map(_entry, pruning.expired)
        say_table(["To delete", "MB"], ([entry["name"], _megabytes([entry])] for entry in entries))
        say()


def prune(
    keep_days: Annotated[
        int, typer.Option("--keep-days", metavar="N", help="Keep every release of the last N days.")
    ],
    yes: Annotated[
        bool, typer.Option("--yes", help="Delete them. Without this, they are only listed.")
    ] = False,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """List the old releases that can go, and delete them with --yes.

    A release stays if a pointer names it, if it has a label, or if it is final and scheduled.
    """
    from eas.release import retention
    from eas.release.listing import releases_root

    root = releases_root(workspace, output).resolve()
    announce = retention.log_expired if as_json else _say_plan
    pruning = retention.prune(root, keep_days, delete=yes, announce=announce)
    if as_json:
        say_json(
            {
                "folder": str(root),
                "keep_days": keep_days,
                "expired": [*map(_entry, pruning.expired)],
                "deleted": [*map(_entry, pruning.deleted)],
                "kept": [_entry(release) | {"reason": reason} for release, reason in pruning.kept],
                "recent": pruning.recent,
            }
        )
    elif not (pruning.expired or pruning.kept or pruning.recent):
        say(f"There are no releases in {root}. Name another place with --workspace or --output.")
    elif not pruning.expired:
        recent = f"{counted(pruning.recent, 'release')} of the last {counted(keep_days, 'day')}"
        say(f"Nothing to delete. {root} has {recent}, and {len(pruning.kept):,} older that must stay.")
    elif yes:
        say(f"Deleted {_in_brief(pruning.deleted)} from {root}.")
    else:
        say(f"Nothing was deleted. Add --yes to delete {_in_brief(pruning.expired)} from {root}.")


def register(app: typer.Typer) -> None:
    app.command()(prune)
