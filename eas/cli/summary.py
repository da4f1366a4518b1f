"""A release in a few lines of the terminal, or as one JSON object."""

import textwrap
from typing import Any

from eas.cli.common import say, say_aside, say_json, say_table
from eas.release.manifest import SYNTHETIC_NOTICE
from eas.release.reading import Release
from eas.release.summary import HEADER, headline_rows, title


def _assumed(manifest: dict[str, Any]) -> dict[str, Any]:
    return {key: manifest["settings"][key]["value"] for key in manifest["assumed"]}


def _show(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_show, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def _say_assumed(manifest: dict[str, Any]) -> None:
    by_table: dict[str, list[str]] = {}
    for key, value in _assumed(manifest).items():
        table, name = key.split(".", 1) if "." in key else ("run", key)
        by_table.setdefault(table, []).append(f"{name}={_show(value)}")
    if by_table:
        say("\nAssumed defaults in force (no PJM document confirms them; change one with --set):")
    for table, settings in by_table.items():
        say(
            textwrap.fill(
                f"{table}: {' '.join(settings)}",
                100,
                initial_indent="  ",
                subsequent_indent="    ",
                break_on_hyphens=False,
            )
        )


def show_release(release: Release, *, as_json: bool, **more: Any) -> None:
    manifest = release.manifest
    for warning in manifest["warnings"]:
        say_aside(f"Warning: {warning}")
    if as_json:
        facts = ("delivery_year", "method", "series", "synthetic", "indicative", "departures", "warnings")
        tables = [name for name in ("offsets", "net_cone") if name in release.table_names]
        say_json(
            {
                "release": str(release.path),
                **{name: manifest[name] for name in facts},
                "assumed": _assumed(manifest),
                **{name: release.table(name).to_dicts() for name in tables},
                **more,
            }
        )
        return
    say(title(release))
    if manifest["synthetic"]:
        say(SYNTHETIC_NOTICE)
    say()
    say_table(HEADER, headline_rows(release))
    _say_assumed(manifest)
    if manifest["departures"]:
        say("\nDepartures from the tariff:")
        for departure in manifest["departures"]:
            say(f"  {departure}")
    say(f"\nRelease: {release.path}")
    for name, value in more.items():
        say(f"{name.replace('_', ' ').capitalize()}: {value}")
