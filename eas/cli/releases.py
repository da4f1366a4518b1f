"""`eas releases` and `eas verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Output, Workspace, say, say_json, say_table
from eas.errors import bullet_list
from eas.runtime import VERSION

if TYPE_CHECKING:
    from eas.release.reading import Release


def _entry(release: "Release", pointers: dict[str, list[str]]) -> dict[str, Any]:
    return {
        "release": str(release.path),
        **release.record.facts("release_id", "delivery_year", "series", "created_at", "complete", "as_of"),
        "pointers": pointers.get(release.path.name, []),
    }


def _row(entry: dict[str, Any]) -> list[str]:
    from eas.release.manifest import Marks

    marks = [name.upper() for name in Marks._fields if entry[name]]
    if not entry["complete"]:
        marks.append("some locations")
    folder = "/".join(Path(entry["release"]).parts[-2:])
    return [folder, entry["as_of"] or "", ", ".join(marks), ", ".join(entry["pointers"])]


def releases(
    workspace: Workspace = DEFAULT_WORKSPACE, output: Output = None, as_json: AsJson = False
) -> None:
    """List the releases, newest first in each delivery year."""
    from eas.release.listing import pointers_by_release, releases_in, year_folders
    from eas.release.publish import Destination

    root = Destination.of(workspace, output).folder.resolve()
    entries = []
    for folder in year_folders(root):
        pointers = pointers_by_release(folder)
        entries += [_entry(release, pointers) for release in releases_in(folder)]
    if as_json:
        say_json({"folder": str(root), "releases": entries})
    elif entries:
        say(f"Releases in {root}\n")
        say_table(("Release", "As of", "Marks", "Pointers"), map(_row, entries), text_columns=4)
    else:
        say(f"There are no releases in {root}. Name another place with --workspace or --output.")


def verify(
    path: Annotated[
        Path, typer.Argument(metavar="RELEASE", help="A release's folder, or a pointer.", show_default=False)
    ],
    workspace: Workspace = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Check a release's hashes, then recompute it from the inputs that it used. Exit 1 if they disagree."""
    from eas.release.manifest import SYNTHETIC_NOTICE
    from eas.release.reading import open_release
    from eas.studies.verify import verdict as verification

    release = open_release(path)
    manifest, verdict = release.record, verification.verify(release, workspace)
    if as_json:
        facts = {"release": str(release.path), **manifest.facts()}
        say_json({**facts, "verified": not verdict.problems, **asdict(verdict)})
    elif verdict.problems:
        say(bullet_list(f"NOT VERIFIED: {release.path}", verdict.problems, most=30))
        if not verdict.recomputed:
            say("Do not rely on it. Put back a copy of the release, or publish a new one.")
        elif manifest.package_version != VERSION:
            say(f"It was made by eas {manifest.package_version}, and this is {VERSION}.")
    else:
        how = "are identical" if verdict.identical else "agree but for rounding in the last digits"
        say(f"Verified: {release.path}")
        say(f"{len(manifest.outputs)} files match the manifest. The recomputed tables {how}.")
        if manifest.synthetic:
            say(SYNTHETIC_NOTICE)
        if manifest.indicative:
            say("INDICATIVE: it was made before the tariff's data were all in, and is not the final figure.")
        for notice in manifest.earlier_year_notices:
            say(notice)
        if manifest.departs:
            say("It departs from the tariff, as its manifest lists.")
        for made in verdict.corrections:
            say(f"\nCorrected since it was published ({made.name}): {made.wrong}")
            say(bullet_list(f"What to do: {made.remedy}", made.changes, most=5))
    if verdict.problems:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(releases)
    app.command()(verify)
