"""What `eas net-cone --offsets` can name: a table, PJM's posted offsets, a posting or a release."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from eas.capacity.given_offsets import LOCATION, checked_offsets, read_offsets
from eas.capacity.net_cone import rto_is_percentile, zones_of
from eas.capacity.posted import posted_offsets
from eas.errors import EasError, bullet_list, some
from eas.pjm import places
from eas.pjm.rules import known_years
from eas.release.corrections import corrections
from eas.release.figures import offsets_of
from eas.release.integrity import file_faults
from eas.release.manifest import MANIFEST, InputFile, Manifest, OffsetsOrigin, ReleaseKind, sha256_of
from eas.release.names import find_release
from eas.release.overview import what_if_changes
from eas.release.reading import Release, open_release
from eas.release.recorded import OFFERS_LAYOUT
from eas.release.stores.locations import Location, LocationLike, require_local, text_of
from eas.settings.model import Settings
from eas.sources.layouts.posting import is_posting, read_posting
from eas.workflows.provenance import direct_input

OffsetsSource = LocationLike | Release | Mapping[str, float]
POSTED = Path("posted")
_TABLE_SUFFIXES = (".csv", ".txt", ".xls", ".xlsx", ".parquet")  # so that a mistyped file is called that
_PJMS_OWN = "The offsets are PJM's own, as posted. They are no result of eas."


class Offsets(NamedTuple):
    usd_per_mw_year: dict[str, float]  # by zone, and the RTO
    files: list[InputFile]
    origin: OffsetsOrigin
    warnings: list[str]


def _needed(offsets: Mapping[str, float], settings: Settings) -> dict[str, float]:
    """Without hubs and LDAs, or an RTO offset that is worked out again from the zones'."""
    kept = {name: usd for name, usd in offsets.items() if name in places.ZONES or name == places.RTO}
    planning = settings.planning
    if planning and rto_is_percentile(planning) and set(zones_of(planning)) <= set(kept):
        kept.pop(places.RTO, None)
    return kept


def _other_year(name: str, year: str, settings: Settings) -> list[str]:
    if year == settings.delivery_year:
        return []
    return [
        f"{name} holds offsets for {year}, and this Net CONE is for {settings.delivery_year}."
        " They are used as they are."
    ]


def origin_of(record: Manifest) -> OffsetsOrigin:
    """Carried planning figures and loads do not enter an offset, so only the others follow it."""
    earlier = record.offsets_origin
    return OffsetsOrigin(
        whose=(earlier and earlier.whose) or f"the offsets of release {record.release_id}",
        posted=bool(earlier and earlier.posted),
        anchored=record.anchored,
        indicative=record.indicative,
        departs=earlier.departs if earlier else record.departs,
        departures=earlier.departures if earlier else record.departures,
        carried={
            k: year for k, year in record.carried.items() if not k.startswith(("planning.", "auction."))
        },
    )


def _from_posting(path: Path, settings: Settings) -> Offsets:
    posting = read_posting(path)
    offsets = {area: posting.offset(area) for area in _needed(dict.fromkeys(posting.net_cone, 0.0), settings)}
    origin = OffsetsOrigin(whose=f"PJM's posted offsets for {posting.year}, in {path.name}", posted=True)
    warnings = _other_year(path.name, str(posting.year), settings)
    is_the_runs = settings.posting == path.resolve()  # and so among its inputs already
    if settings.carried and not warnings and not is_the_runs:
        warnings.append(
            f'Only the offsets of {path.name} are read. For its other figures, set posting = "{path.name}".'
        )
    return Offsets(offsets, [] if is_the_runs else [direct_input(path, "offsets")], origin, warnings)


def _posted(settings: Settings) -> Offsets:
    if settings.posting:
        return _from_posting(settings.posting, settings)
    if not (offsets := posted_offsets(settings.year)):
        years = [year for year in known_years() if posted_offsets(year)]
        raise EasError(
            f"eas has no posted offsets for {settings.year}; it has {years[0]} to {years[-1]}. "
            "Give --offsets a posting workbook, a release or a table instead. To start from an earlier "
            f"year's, run this with --set delivery_year={years[-1]}, and then with --offsets {years[-1]}."
        )
    origin = OffsetsOrigin(whose=f"PJM's posted offsets for {settings.year}", posted=True)
    return Offsets(_needed(offsets, settings), [], origin, [])


def release_input(release: Release) -> InputFile:
    """A release as the source of offsets. Made-up offers that it cleared do not make those synthetic."""
    record = release.record
    made_up = [file.layout for file in record.inputs if file.synthetic]
    synthetic = record.synthetic and set(made_up) != {OFFERS_LAYOUT}
    return direct_input(release.path / MANIFEST, "offsets", synthetic=synthetic)


def earlier_eas_warnings(record: Manifest, taken: str) -> list[str]:
    """`taken` is what a new release takes from that one."""
    later = [correction.name for correction in corrections()[record.corrections :]]
    if not later:
        return []
    warning = (
        f"{record.release_id} was made by an earlier eas, and its {taken} are used as they are. "
        "`eas verify` on it shows whether a later correction would change them."
    )
    if record.kind is ReleaseKind.NET_CONE and "marks-follow-offsets" in later:
        warning += " That eas did not record whether the offsets it was given were synthetic or indicative."
    return [warning]


def _what_if_warnings(record: Manifest) -> list[str]:
    """A change that is no departure from the tariff would otherwise leave no trace beside its offsets."""
    beyond = ("delivery_year", "planning.", "auction.")
    changed = [key for key in what_if_changes(record) if not key.startswith(beyond)]
    if record.kind is ReleaseKind.NET_CONE or not changed:
        return []
    return [f"The offsets of {record.release_id} are those of a what-if, which changes {some(changed)}."]


def _from_release(release: Release, settings: Settings) -> Offsets:
    record = release.record
    if record.kind is ReleaseKind.SCENARIOS:
        raise EasError(
            f"{release.path} is a release of {record.kind}, with no offsets of one run. "
            "Name a release of `eas run` or `eas net-cone`."
        )
    if faults := file_faults(release):
        raise EasError(bullet_list(f"{release.path} is damaged. Put back a copy, or run it again:", faults))
    if not (offsets := _needed(record.given_offsets or offsets_of(release), settings)):
        raise EasError(f"{release.path} has no offset for a zone or the RTO. Name a release that has.")
    warnings = _other_year(record.release_id, record.delivery_year, settings)
    warnings += earlier_eas_warnings(record, "offsets") + _what_if_warnings(record)
    if record.indicative:
        warnings.append(
            f"INDICATIVE: the offsets of {record.release_id} are not final, and so neither is Net CONE."
        )
    return Offsets(offsets, [release_input(release)], origin_of(record), warnings)


def _from_table(path: Path, settings: Settings) -> Offsets:
    given = read_offsets(path, settings.year, settings.ingest)
    origin = OffsetsOrigin(
        whose=f"the offsets in {path.name}",
        anchored=given.anchored,
        indicative=given.indicative,
        departs=given.departs,
        carried=given.carried,
    )
    warnings = list(given.warnings)
    with suppress(EasError):  # the manifest beside a release's table tells more than its columns
        record = open_release(path.parent / MANIFEST).record
        if path.name in record.outputs and record.outputs[path.name].sha256 == sha256_of(path):
            origin = origin_of(record)
            warnings += earlier_eas_warnings(record, "offsets") + _what_if_warnings(record)
    file = direct_input(path, "offsets", synthetic=given.synthetic)
    return Offsets(given.offsets, [file], origin, warnings)


def _from_dict(given: Mapping[str, float]) -> Offsets:
    rows = list(given.items())

    def error(row: int, column: str, fault: str) -> EasError:
        name, usd = rows[row]
        return EasError(f"offsets: {name!r} {fault}" if column == LOCATION else f"{name}: {usd!r} {fault}")

    offsets, warnings = checked_offsets(rows, "The dict of offsets", error)
    return Offsets(offsets, [], OffsetsOrigin(whose="offsets that were given in Python"), warnings)


def offsets_from(name: OffsetsSource, settings: Settings, releases: Location | None = None) -> Offsets:
    """A `name` that is no file is a release's: its path, or its name among those in `releases`."""
    if isinstance(name, Mapping):
        return _from_dict(name)
    if isinstance(name, Release):
        return _from_release(name, settings)
    source = Path(text_of(name))
    if source.suffix.lower() in _TABLE_SUFFIXES:
        require_local(source, "A table of offsets", "Download it, or name its release instead.")
    if str(source).lower() == str(POSTED) and not source.is_file():
        found = _posted(settings)
    elif releases and not source.is_file() and source.suffix.lower() not in _TABLE_SUFFIXES:
        found = _from_release(find_release(name, releases), settings)
    elif source.is_dir() or source.suffix.lower() == ".json":
        found = _from_release(open_release(source), settings)
    elif is_posting(source):
        found = _from_posting(source, settings)
    else:
        found = _from_table(source, settings)
    return found._replace(warnings=[_PJMS_OWN, *found.warnings]) if found.origin.posted else found
