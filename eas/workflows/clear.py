"""Clearing the auction on the curves of a release."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from eas.auction.offers import Offers, offers_named
from eas.auction.tables import range_tables
from eas.capacity.tables import capacity_tables
from eas.errors import EasError, bullet_list, counted
from eas.pjm import places
from eas.pjm.keys import join_key
from eas.release.draft import Draft
from eas.release.figures import offsets_of
from eas.release.integrity import file_faults
from eas.release.manifest import InputFile, OffsetsOrigin, ReleaseKind
from eas.release.names import checked_label
from eas.release.publish import Destination, publish
from eas.release.reading import Release
from eas.release.recorded import run_of
from eas.settings.amending import for_clearing
from eas.settings.resolve import Run
from eas.workflows.net_cone import from_offsets
from eas.workflows.offset_sources import earlier_eas_warnings, origin_of, release_input

_OF_THE_CURVES = ("rules", "posting")  # the layouts of files that give planning figures


def clearing_draft(
    run: Run,
    offsets: Mapping[str, float],
    files: list[InputFile],
    origin: OffsetsOrigin | None,
    offers: Offers | None,
) -> Draft:
    """Net CONE and the curves, with the auction's result or else its price ranges."""
    draft, capacity = from_offsets(run, offsets, files, origin, offers)
    if not run.settings.auction.clears:
        ranges = range_tables(run.settings, capacity.curves)
        draft = replace(draft, tables=draft.tables | ranges.tables, warnings=draft.warnings + ranges.warnings)
    return replace(draft, kind=ReleaseKind.CLEARING)


def _offsets_behind_curves(source: Release, run: Run) -> dict[str, float]:
    """The curves are drawn again from these, so they must give the very curves that the release holds."""
    if source.record.kind is ReleaseKind.SCENARIOS:
        raise EasError(
            f"{source.path} is a release of scenarios, with no curves of one run. Name a release of "
            "`eas run` or `eas net-cone`. To clear every scenario, give auction.offers to `eas scenarios`."
        )
    if faults := file_faults(source):
        raise EasError(bullet_list(f"{source.path} is damaged. Put back a copy, or run it again:", faults))
    offsets = offsets_of(source)
    again = capacity_tables(run.settings, offsets)
    if "vrr" in source.table_names and not source.table("vrr").select(again.vrr.columns).equals(again.vrr):
        raise EasError(
            f"The curves of {source.path} are not those that its offsets and settings give. "
            "`eas verify` shows where they differ. Run it again, and clear the new release."
        )
    return offsets


def _require_rto_curve(source: Release, made: Run, run: Run, offsets: Mapping[str, float]) -> None:
    """`made` has the release's own settings, and `run` those with the overrides."""
    capacity = capacity_tables(run.settings, offsets)
    if places.RTO not in capacity.curves:
        reasons = [warning for warning in capacity.warnings if places.RTO in warning]
        if places.RTO in capacity_tables(made.settings, offsets).curves:
            problem = "With these overrides the RTO has no VRR curve, which the auction needs."
            raise EasError(" ".join([problem, *reasons]))
        remedy = "Make it again with every zone and the RTO, and the planning figures of the RTO's curve."
        problem = f"{source.path} has no VRR curve for the RTO, which the auction needs."
        raise EasError(" ".join([problem, remedy, *reasons]))


def _about_the_source(source: Release, run: Run) -> list[str]:
    record, warnings = source.record, []
    if "clearing" in source.table_names and not run.settings.auction.clears:
        warnings.append(
            f"{record.release_id} was cleared on offers or quantities, which are not used again. "
            "To use them, give --offers or --quantity."
        )
    if record.kind is ReleaseKind.RUN and (own := set(record.warnings) - set(record.banners)):
        warnings.append(
            f"The run behind the curves, {record.release_id}, has {counted(len(own), 'warning')} of its own. "
            "Its report lists them."
        )
    if record.indicative:
        warnings.append(
            f"INDICATIVE: the offsets of {record.release_id} are not final, and nor are these prices."
        )
    return warnings + earlier_eas_warnings(record, "curves")


def clear_release(
    source: Release,
    destination: Destination,
    *,
    offers: str | os.PathLike[str] | None = None,
    cleared_mw: Mapping[str, float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    label: str | None = None,
) -> Release:
    """Clear the auction on a release's curves, and publish the result as a new release.

    `offers` is a table of sell offers. `cleared_mw` stands in for them: the UCAP that clears in the RTO and
    in any LDA. With neither, the result is each price's range, given PJM's posted result for the year.
    `overrides` has dotted keys: those of [auction] and [ingest], and those of [planning] that shape curves.
    """
    checked_label(label)
    changes = dict(overrides or {})
    if offers is not None:
        changes["auction.offers"] = str(Path(offers))
    for area, mw in (cleared_mw or {}).items():
        changes[join_key(("auction", "cleared_mw", area))] = mw
    record, made = source.record, run_of(source)
    offsets = _offsets_behind_curves(source, made)
    run, idle = for_clearing(replace(made, path=Path(record.run_file)), changes)
    _require_rto_curve(source, made, run, offsets)
    files = [release_input(source), *(file for file in record.inputs if file.layout in _OF_THE_CURVES)]
    draft = clearing_draft(run, offsets, files, origin_of(record), offers_named(run.settings))
    warnings = [*_about_the_source(source, run), *idle, *draft.warnings]
    return publish(replace(draft, warnings=warnings), destination, label)
