"""PJM's last posted offsets, plus the change that eas models between that year and a later one."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from eas.capacity.given_offsets import LOCATION, OFFSET, carried_text
from eas.capacity.net_cone import rto_is_percentile, zones_of
from eas.errors import EasError, some
from eas.pjm import places
from eas.release.reading import Release, settings_of
from eas.studies.backtest.subjects import Offsets, checked, name_of, our_offsets, pjms_offsets
from eas.studies.backtest.unlike import (
    carried_into_offsets,
    changed_keys,
    is_off_pjms_window,
    unlike_for_like,
)


@dataclass(frozen=True)
class Anchored:
    """`offsets` has a row for each location. Written as CSV, it is a file for `eas net-cone --offsets`."""

    offsets: pl.DataFrame
    unlike_for_like: list[str]  # of the later release
    warnings: list[str]


def _only(releases: list[Release], which: str) -> Release:
    if len(releases) != 1:
        given = f"{len(releases)} ({some(list(map(name_of, releases)))})" if releases else "none"
        raise EasError(
            "Anchoring takes one release of a year that PJM has posted, and one of a later year that it has"
            f" not. Of {which} you named {given}."
        )
    return releases[0]


def _pair(releases: list[Release], posted: Mapping[str, Offsets]) -> tuple[Release, Release]:
    """Of several posted years the last is the anchor."""
    unposted = [release for release in releases if release.record.delivery_year not in posted]
    later = _only(unposted, "years that are not posted")
    before = [r for r in releases if r is not later and r.record.delivery_year < later.record.delivery_year]
    year = max((release.record.delivery_year for release in before), default="earlier years")
    return _only([release for release in before if release.record.delivery_year == year], year), later


def _doubts(earlier: Release, later: Release, posted: Mapping[str, Offsets]) -> Iterator[str]:
    """Our bias cancels only as far as the two releases share it."""
    first, second = earlier.record, later.record
    last = max(year for year in posted if year < second.delivery_year)
    if first.delivery_year != last:
        yield f"The anchor is {first.delivery_year}, but PJM has since posted {last}. Prefer that year."
    if first.method is not second.method:
        yield (
            f"The releases use the {first.method} and the {second.method} method, so our bias in one says"
            " little of our bias in the other."
        )
    if is_off_pjms_window(earlier):
        yield (
            f"{name_of(earlier)} does not rest on the trading window that PJM used for {first.delivery_year}."
            " Any move of the forwards between that window and its own is missing from the anchored offsets."
        )
    before, after = changed_keys(earlier), changed_keys(later)
    if apart := sorted(key for key in {*before, *after} if before.get(key) != after.get(key)):
        yield (
            f"The releases differ in what they set for {', '.join(apart)}."
            " The modelled change includes the effect of that."
        )


def _locations(later: Release, shared: list[str]) -> list[str]:
    """Without an RTO whose offset Net CONE takes as a percentile of the zones'."""
    planning = settings_of(later).planning
    blended = planning and rto_is_percentile(planning) and set(zones_of(planning)) <= set(shared)
    return [name for name in shared if not (blended and name == places.RTO)]


def anchor(releases: Iterable[Release], postings: Iterable[Path] = ()) -> Anchored:
    """Carry PJM's offsets forward, from a release of a posted year to one of a later year."""
    posted = pjms_offsets(postings)
    earlier, later = _pair(checked(releases), posted)
    first, second = earlier.record, later.record
    theirs, before, after = posted[first.delivery_year], our_offsets(earlier), our_offsets(later)
    shared = [name for name in (places.RTO, *places.ZONES) if all(name in o for o in (theirs, before, after))]
    if not shared:
        raise EasError(
            f"{name_of(earlier)} and {name_of(later)} have no zone in common for which PJM posted an offset."
            " Run both for the same locations."
        )
    carried = carried_into_offsets(earlier) | carried_into_offsets(later)
    offsets = pl.DataFrame(
        {
            "delivery_year": second.delivery_year,
            LOCATION: name,
            OFFSET: round(theirs[name] + after[name] - before[name], 2),
            "anchored": True,
            "anchor_year": first.delivery_year,
            "posted_usd_per_mw_year": theirs[name],
            "ours_then_usd_per_mw_year": before[name],
            "ours_now_usd_per_mw_year": after[name],
            "modelled_change_usd_per_mw_year": after[name] - before[name],
            "release_id_then": first.release_id,
            "release_id_now": second.release_id,
            "indicative": first.indicative or second.indicative,
            "departs": first.departs or second.departs,
            "provisional": bool(carried),
            "carried": carried_text(carried) or None,
        }
        for name in _locations(later, shared)
    )
    warnings = list(_doubts(earlier, later, posted))
    if lacking := [name for name in after if name not in shared]:
        warnings.append(
            f"{', '.join(lacking)} cannot be anchored, for want of PJM's offset or ours in"
            f" {first.delivery_year}."
        )
    if negative := offsets.filter(pl.col(OFFSET) < 0)[LOCATION].to_list():
        warnings.append(
            f"The anchored offset of {', '.join(negative)} is below zero: our modelled fall exceeds all of"
            " PJM's figure. Do not rely on it."
        )
    warnings += [f"{name_of(later)}: {text}" for text in second.warnings if text not in second.banners]
    return Anchored(offsets, unlike_for_like(later), warnings)
