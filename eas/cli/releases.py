"""`eas releases` and `eas verify`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Output,
    ReleaseName,
    Workspace,
    named_release,
    say,
    say_json,
    say_table,
)
from eas.errors import EasError, bullet_list, some
from eas.runtime import VERSION, log

if TYPE_CHECKING:
    from eas.release.reading import Release


_WIDEST_CHANGE = 60


def _entry(release: "Release", pointers: dict[str, list[str]]) -> dict[str, Any]:
    from eas.release.names import listed_name
    from eas.release.overview import changed_settings, headline_of

    try:
        headline = headline_of(release)
    except EasError as error:
        log.warning("%s", error)
        headline = None
    facts = ("release_id", "label", "delivery_year", "series", "created_at", "complete", "as_of")
    return {
        "release": str(release.path),
        "name": listed_name(release.path),
        **release.record.facts(*facts),
        "pointers": pointers.get(release.path.name, []),
        "changed": changed_settings(release.record),
        "headline": headline and headline._asdict(),
    }


def _changes_in_brief(changed: dict[str, Any]) -> str:
    texts = [f"{key}={v if isinstance(v, str) else json.dumps(v)}" for key, v in changed.items()]
    texts = [text if len(text) <= _WIDEST_CHANGE else f"{text[:_WIDEST_CHANGE]}..." for text in texts]
    return some(texts, most=2)


def _cells(entry: dict[str, Any]) -> dict[str, str]:
    from eas.release.manifest import Marks

    marks = [name.upper() for name in Marks._fields if entry[name]]
    if not entry["complete"]:
        marks.append("some locations")
    area, offset, net_cone = entry["headline"].values() if entry["headline"] else ("", None, None)
    return {
        "Release": entry["name"],
        "Label": entry["label"] or "",
        "Changed": _changes_in_brief(entry["changed"]),
        "As of": entry["as_of"] or "",
        "Marks": ", ".join(marks),
        "Pointers": ", ".join(entry["pointers"]),
        "Area": area,
        "Offset $/MW-year": "" if offset is None else f"{offset:,.0f}",
        "Net CONE UCAP $/MW-day": "" if net_cone is None else f"{net_cone:,.2f}",
    }


def _say_listing(entries: list[dict[str, Any]]) -> None:
    """A column that no release fills is left out."""
    rows = [_cells(entry) for entry in entries]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    text_columns = sum("$" not in name for name in header)
    say_table(header, ([row[name] for name in header] for row in rows), text_columns=text_columns)


def releases(
    workspace: Workspace = DEFAULT_WORKSPACE, output: Output = None, as_json: AsJson = False
) -> None:
    """List the releases, newest first in each delivery year."""
    from eas.release.listing import pointers_by_release, releases_in, releases_root, year_folders

    root = releases_root(workspace, output).resolve()
    entries = []
    for folder in year_folders(root):
        pointers = pointers_by_release(folder)
        entries += [_entry(release, pointers) for release in releases_in(folder)]
    if as_json:
        say_json({"folder": str(root), "releases": entries})
    elif entries:
        say(f"Releases in {root}\n")
        _say_listing(entries)
    else:
        say(f"There are no releases in {root}. Name another place with --workspace or --output.")


def verify(
    name: ReleaseName,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Check a release's hashes, then recompute it from the inputs that it used. Exit 1 if they disagree."""
    from eas.release.manifest import SYNTHETIC_NOTICE
    from eas.studies.verify import verdict as verification

    release = named_release(name, workspace, output)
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
