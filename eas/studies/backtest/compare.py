"""The backtest. It reads releases and postings, and changes nothing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from eas.errors import EasError, bullet_list
from eas.pjm import places
from eas.release.reading import Release
from eas.sources.layouts.posting import read_posting
from eas.studies.backtest.fit import Fit, fit_of, percent_of
from eas.studies.backtest.subjects import (
    Offsets,
    checked,
    has_readings,
    name_of,
    offsets_by_reading,
    our_offsets,
    pjms_offsets,
)
from eas.studies.backtest.unlike import unlike_for_like

OURS, POSTED = "ours_usd_per_mw_year", "posted_usd_per_mw_year"
NEVER_ALIKE = (
    "PJM posts neither its market data nor all of its turbine's parameters, so no comparison is wholly like"
    " for like."
)
NO_CONFIRMATION = (
    "A fit is not a confirmation. One error can offset another, and among many readings one will fit by"
    " chance. No default is changed."
)
_WHOSE = {"release_id": pl.String, "delivery_year": pl.String}
_FIT = {name: pl.Int64 if name == "locations" else pl.Float64 for name in Fit._fields}
_ROWS = {**_WHOSE, "location": pl.String} | dict.fromkeys(
    (OURS, POSTED, "error_usd_per_mw_year", "error_percent"), pl.Float64
)
_RANKED = {**_WHOSE, "rank": pl.Int64, "reading": pl.String, "departs_further": pl.Boolean, **_FIT}


@dataclass(frozen=True)
class Backtest:
    """Our offsets beside PJM's posted ones. An error is ours less PJM's.

    `rows` has one row for each release and location. `statistics` has one for each release, over its zones,
    and a last with no release_id that pools them, if no zone and year comes twice. `readings` ranks each
    study's readings, the best fit first. `unlike_for_like` gives, by release id, the departures, stand-ins
    and changed defaults of each release that was compared.
    """

    rows: pl.DataFrame
    statistics: pl.DataFrame
    readings: pl.DataFrame
    unlike_for_like: dict[str, list[str]]
    warnings: list[str]

    @property
    def notices(self) -> list[str]:
        """What holds of every backtest, and should be passed on with its figures."""
        return [NEVER_ALIKE, NO_CONFIRMATION] if self.readings.height else [NEVER_ALIKE]


def _rows(release: Release, ours: Offsets, posted: Offsets) -> list[tuple[object, ...]]:
    whose = release.record.release_id, release.record.delivery_year
    errors = {name: ours[name] - posted[name] for name in (places.RTO, *places.ZONES) if name in ours}
    return [
        (*whose, name, ours[name], posted[name], error, percent_of(error, posted[name]))
        for name, error in errors.items()
    ]


def _statistics(rows: pl.DataFrame) -> pl.DataFrame:
    """The RTO is no further observation: it is made of the zones."""
    zones = rows.filter(pl.col("location") != places.RTO)
    groups = list(zones.partition_by(*_WHOSE, as_dict=True).items())
    fits = [(*whose, *fit_of(own[OURS].to_list(), own[POSTED].to_list())) for whose, own in groups]
    if len(groups) > 1 and not zones.select("delivery_year", "location").is_duplicated().any():
        pooled = fit_of(zones[OURS].to_list(), zones[POSTED].to_list())
        year, *other_years = zones["delivery_year"].unique()
        if other_years:  # a rise from one year to the next would pass for a fit among the zones
            year, pooled = None, pooled._replace(correlation=None)
        fits.append((None, year, *pooled))
    return pl.DataFrame(fits, _WHOSE | _FIT, orient="row")


def _ranked(release: Release, posted: Offsets) -> list[tuple[object, ...]]:
    """By the mean absolute error: a reading that moves a few zones may leave the median as it is."""
    by_reading = offsets_by_reading(release)
    shared = [name for name in posted if all(name in offsets for offsets in by_reading.values())]
    over = [name for name in shared if name != places.RTO] or shared
    if not over:
        return []
    fits = {
        reading: fit_of([offsets[name] for name in over], [posted[name] for name in over])
        for reading, offsets in by_reading.items()
    }
    cents = {reading: round(fit.mean_absolute_error_usd_per_mw_year, 2) for reading, fit in fits.items()}
    departs = dict(release.table("scenario_reading_list").select("reading", "departs_further").iter_rows())
    whose = release.record.release_id, release.record.delivery_year
    return [
        (*whose, 1 + sum(usd < cents[name] for usd in cents.values()), name, departs[name], *fits[name])
        for name in sorted(fits, key=cents.__getitem__)
    ]


def _not_posted(release: Release, posted: Mapping[str, Offsets]) -> str:
    year, (first, *_, last) = release.record.delivery_year, posted
    remedy = "If PJM has posted that year, give its workbook as a posting"
    if year > last:
        remedy += f"; if not, `eas backtest --anchor` carries PJM's offsets of {last} forward"
    return f"{name_of(release)} is for {year}, and eas has PJM's offsets for {first} to {last}. {remedy}."


def _idle_postings(postings: Sequence[Path], releases: list[Release]) -> list[str]:
    years = {release.record.delivery_year for release in releases}
    return [
        f"The posting {path} has no effect: it is for {year}, and no release that is compared is."
        for path in postings
        if (year := str(read_posting(path).year)) not in years
    ]


def backtest(releases: Iterable[Release], postings: Sequence[Path] = ()) -> Backtest:
    """Set releases of runs, or of studies of readings, beside PJM's posted offsets.

    `postings` are planning-parameters workbooks, for years that eas lacks or that PJM has posted again.
    """
    posted, subjects = pjms_offsets(postings), checked(releases)
    rows, ranked, unlike, warnings = [], [], {}, _idle_postings(postings, subjects)
    for release in subjects:
        record = release.record
        if not (theirs := posted.get(record.delivery_year)):
            warnings.append(_not_posted(release, posted))
            continue
        ours = our_offsets(release)
        if unposted := [name for name in ours if name not in theirs]:
            warnings.append(
                f"{name_of(release)}: PJM posted no offset for {', '.join(unposted)} in"
                f" {record.delivery_year}."
            )
        if not (own := _rows(release, {n: usd for n, usd in ours.items() if n in theirs}, theirs)):
            continue
        rows += own
        unlike[record.release_id] = unlike_for_like(release)
        warnings += [f"{name_of(release)}: {text}" for text in record.warnings if text not in record.banners]
        if has_readings(release):
            ranked += _ranked(release, theirs)
    if not rows:
        raise EasError(bullet_list("There is no offset to set beside one of PJM's:", warnings))
    table = pl.DataFrame(rows, _ROWS, orient="row")
    return Backtest(table, _statistics(table), pl.DataFrame(ranked, _RANKED, orient="row"), unlike, warnings)
