"""Net CONE and the curves from offsets that the user gives, with no market data."""

from collections.abc import Mapping
from dataclasses import replace

from eas.auction.offers import Offers, offers_named
from eas.auction.tables import cleared_tables
from eas.capacity import gaps
from eas.capacity.tables import CapacityResult, capacity_tables
from eas.errors import EasError
from eas.release.draft import Draft
from eas.release.manifest import InputFile, OffsetsOrigin, ReleaseKind
from eas.release.recorded import offers_inputs
from eas.release.stores.locations import Location
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings
from eas.settings.resolve import Run
from eas.workflows.offset_sources import OffsetsSource, offsets_from


def from_offsets(
    run: Run,
    offsets: Mapping[str, float],
    files: list[InputFile],
    origin: OffsetsOrigin | None,
    offers: Offers | None,
) -> tuple[Draft, CapacityResult]:
    """`offers` are those of `auction.offers`. The draft's warnings are the auction's alone."""
    result = capacity_tables(run.settings, offsets)
    auction = cleared_tables(run.settings, result.curves, offers)
    draft = Draft(
        ReleaseKind.NET_CONE,
        run,
        result.tables | auction.tables,
        files + offers_inputs(auction.offers),
        warnings=auction.warnings,
        given_offsets=dict(offsets),
        offsets_origin=origin,
    )
    return draft, result


def net_cone_draft(
    run: Run, source: OffsetsSource, releases: Location | None = None
) -> tuple[Draft, CapacityResult]:
    """`source` may be the name of a release among those in `releases`."""
    settings = run.settings
    if missing := gaps.missing_figures(settings.planning, settings.year):
        raise EasError(missing)
    given = offsets_from(source, settings, releases)
    draft, result = from_offsets(
        run, given.usd_per_mw_year, given.files, given.origin, offers_named(settings)
    )
    if result.net_cone.is_empty():
        raise EasError(" ".join([f"No Net CONE follows from {given.origin.whose}.", *result.warnings]))
    notices = [
        *given.warnings,
        *idle_warnings(idle_keys(settings, given_keys(run), Use(Command.NET_CONE, (), ()))),
        gaps.absent_offsets(settings.planning, given.usd_per_mw_year, result.net_cone["area"].to_list()),
        gaps.unused_rto_offset(settings.planning, given.usd_per_mw_year),
        *result.warnings,
        *draft.warnings,
    ]
    return replace(draft, warnings=[notice for notice in dict.fromkeys(notices) if notice]), result
