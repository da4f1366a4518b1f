"""Which releases and postings may be compared, and their offsets."""

from collections.abc import Iterable
from pathlib import Path

from eas.capacity.posted import posted_offsets
from eas.errors import EasError, bullet_list
from eas.pjm import places
from eas.pjm.rules import known_years
from eas.release.figures import OFFSET, offsets_of
from eas.release.integrity import file_faults
from eas.release.manifest import ReleaseKind
from eas.release.reading import Release
from eas.sources.layouts.posting import read_posting
from eas.studies.scenarios.readings import AS_RUN

Offsets = dict[str, float]  # $/MW-year by location


def name_of(release: Release) -> str:
    return release.record.label or release.record.release_id


def has_readings(release: Release) -> bool:
    return "scenario_readings" in release.table_names


def _check(release: Release) -> None:
    record = release.record
    if record.synthetic:
        raise EasError(
            f"{release.path} is synthetic: its figures come from a made-up market, so setting them beside"
            " PJM's means nothing. Name a release that was run on real files."
        )
    if record.kind is not ReleaseKind.RUN and not has_readings(release):
        what = (
            "its scenarios have no study of readings"
            if record.kind is ReleaseKind.SCENARIOS
            else "it computes no offsets of its own"
        )
        raise EasError(
            f"{release.path} cannot be set beside PJM's offsets: {what}."
            " Name a release of `eas run` or of `eas scenarios --readings`."
        )
    if faults := file_faults(release):
        raise EasError(bullet_list(f"{release.path} is damaged. Put back a copy, or run it again:", faults))


def checked(releases: Iterable[Release]) -> list[Release]:
    """Each once, in the order of their delivery years."""
    distinct = {release.record.release_id: release for release in releases}
    if not distinct:
        raise EasError("Name at least one release to set beside PJM's offsets.")
    for release in distinct.values():
        _check(release)
    return sorted(distinct.values(), key=lambda release: release.record.delivery_year)


def offsets_by_reading(release: Release) -> dict[str, Offsets]:
    """Of the locations that were run. An LDA's offset only follows from its zones'."""
    locations = release.table("scenarios")["location"].unique().to_list()
    found: dict[str, Offsets] = {}
    rows = release.table("scenario_readings").filter(measure=OFFSET)
    for reading, area, usd in rows.select("reading", "area", "value").iter_rows():
        if area in locations:
            found.setdefault(reading, {})[area] = usd
    return found


def our_offsets(release: Release) -> Offsets:
    """For a study of readings, those of its run file as it stands."""
    return offsets_by_reading(release)[AS_RUN] if has_readings(release) else offsets_of(release)


def pjms_offsets(postings: Iterable[Path] = ()) -> dict[str, Offsets]:
    """By delivery year, in order. A workbook wins over the packaged figures of its year."""
    by_year = {str(year): offsets for year in known_years() if (offsets := posted_offsets(year))}
    read: dict[str, Path] = {}
    for path in postings:
        posting = read_posting(path)
        if (other := read.setdefault(str(posting.year), path)) != path:
            raise EasError(f"{other} and {path} are both postings for {posting.year}. Give one of them.")
        by_year[str(posting.year)] = {
            area: posting.offset(area) for area in posting.net_cone if area in (*places.ZONES, places.RTO)
        }
    return dict(sorted(by_year.items()))
