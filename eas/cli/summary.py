"""A release in a few lines of the terminal, or as one JSON object."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from eas.cli.auction_text import auction_json, say_auction
from eas.cli.common import say, say_json, say_table
from eas.cli.folding import say_warnings
from eas.cli.what_if import MOST_UNITS, beside_json, say_beside
from eas.pjm import places
from eas.release.figures import rows_of
from eas.release.manifest import Manifest
from eas.release.reading import Release
from eas.release.running import capacity_factor_remark
from eas.release.summary import HEADER, headline_rows, title
from eas.workflows.what_if import BesideUnchanged


def _values(manifest: Manifest, keys: Sequence[str]) -> dict[str, Any]:
    return {key: manifest.settings[key].value for key in keys}


def say_assumed(release: Release) -> None:
    if count := len(release.record.assumed):
        name = release.record.release_id.partition("Z")[0]  # its time is enough to find it by
        say(f"\nAssumed defaults, unconfirmed by PJM: {count}. To see them: eas assumptions {name}")


def _say_figures(release: Release) -> None:
    say()
    say_table(HEADER, headline_rows(release))
    if "unit_offsets" in release.table_names:
        units = release.table("unit_offsets").select("unit", "type", "zone", "net_eas_usd_per_mw_year")
        say()
        rows = [[*names, f"{usd:,.0f}"] for *names, usd in units.head(MOST_UNITS).iter_rows()]
        say_table(["Unit", "Type", "Zone", "Offset $/MW-year"], rows, text_columns=3)
        if units.height > MOST_UNITS:
            say(f"... and {units.height - MOST_UNITS:,} more in unit_offsets.parquet")


def say_results(release: Release, beside: BesideUnchanged | None = None) -> None:
    say_beside(beside)
    if beside is None or beside.areas is None:
        _say_figures(release)
    if remark := capacity_factor_remark(release):
        say(f"\n{textwrap.fill(remark, 110)}")
    say_auction(release)


def say_results_and_rto(release: Release, beside: BesideUnchanged | None = None) -> None:
    """With how the RTO's offset was found, and its curve."""
    say_results(release, beside)
    for row in rows_of(release, "offsets", location=places.RTO):
        say(f"\nThe RTO's offset: {row['derivation']}.")
    if points := rows_of(release, "vrr", area=places.RTO, curve="base"):
        say()
        rows = [[p["label"], f"{p['ucap_mw']:,.1f}", f"{p['price_usd_per_mw_day']:,.2f}"] for p in points]
        say_table(["The RTO's VRR curve", "UCAP MW", "$/MW-day"], rows)


def say_banners(manifest: Manifest) -> None:
    for banner in manifest.banners:
        say(textwrap.fill(banner, 110, subsequent_indent="  ", break_on_hyphens=False))


def say_reported(manifest: Manifest) -> None:
    tables = ("planning.collar", "planning.curve")  # each is one rule
    if names := dict.fromkeys(next(filter(key.startswith, tables), key) for key in manifest.reported):
        say(f"\nReported, from others' accounts of PJM's documents: {', '.join(names)}")


def say_departures(release: Release) -> None:
    if release.record.departs:
        say("\nDepartures from the tariff:")
    for departure in release.record.departures:
        say(
            textwrap.fill(
                departure, 110, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        )


def show_release(
    release: Release,
    *,
    as_json: bool,
    tables: Sequence[str] = ("offsets", "net_cone", "unit_offsets"),
    body: Callable[[Release], None] = say_results,
    beside: BesideUnchanged | None = None,
    **more: Any,
) -> None:
    """`tables` go into the JSON, and `body` prints them as text."""
    manifest = release.record
    say_warnings(
        [text for text in manifest.warnings if as_json or text not in manifest.banners], in_full=as_json
    )
    if as_json:
        say_json(
            {
                "release": str(release.path),
                **manifest.facts("delivery_year", "method", "series", "departures", "warnings"),
                "assumed": _values(manifest, manifest.assumed),
                "reported": _values(manifest, manifest.reported),
                **{name: release.table(name).to_dicts() for name in tables if name in release.table_names},
                **auction_json(release),
                **beside_json(beside),
                **more,
            }
        )
        return
    say(title(release))
    say_banners(manifest)
    body(release)
    say_assumed(release)
    say_reported(manifest)
    say_departures(release)
    say(f"\nRelease: {release.path}")
    for name, value in more.items():
        say(f"{name.replace('_', ' ').capitalize()}: {value}")
