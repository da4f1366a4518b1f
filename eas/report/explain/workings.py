"""Which workings a question calls for: a year's, a month's or an hour's."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from eas.errors import EasError, suggest
from eas.pjm import ldas, places
from eas.pjm.periods import BLOCKS, EASTERN
from eas.release.figures import SIMULATED, Row, areas_of, keyed, rows_of
from eas.release.reading import Release, settings_of
from eas.report import facts
from eas.report.blocks import Table
from eas.report.explain import capacity, hour_dispatch, hour_prices, monthly, seller, totals
from eas.report.explain.auction import auction_steps
from eas.report.explain.hour_prices import clock, month_of
from eas.report.explain.steps import Step, Subject
from eas.settings.model import Settings
from eas.settings.resource import Resource

UNIT_PREFIX = "unit:"


@dataclass(frozen=True)
class Workings:
    name: str
    period: str
    steps: list[Step]


def _unit(release: Release, settings: Settings, row: Row) -> Subject:
    given = {p["parameter"]: p["value"] for p in rows_of(release, "unit_parameters", unit=row["unit"])}
    thermal = None
    if "heat_rate_mmbtu_per_mwh" in given:
        fields = {key: value for key, value in given.items() if key in Resource.model_fields}
        thermal = Resource.model_validate(
            fields | {"planned_outage": re.findall(r"\d+-\d+", given["planned_outage"])}
        )
    points = (row["gas_point"],) if row["gas_point"] else ()
    return Subject(
        release, settings, row["unit"], row["zone"], points, row["capacity_mw"], thermal, row["type"], given
    )


def _find(release: Release, settings: Settings, name: str) -> Subject | str:
    """Whatever `name` names: something simulated, or an area that has only Net CONE."""
    areas, units = areas_of(release), keyed(release, "unit_offsets", "unit")
    area = ldas.known_area(name) or places.known_location(name) or ""
    unit = name if name in units else name.removeprefix(UNIT_PREFIX)
    if area in areas and not name.startswith(UNIT_PREFIX):
        if areas[area].get("derivation") != SIMULATED:
            return area
        resource = settings.resource
        return Subject(
            release, settings, area, area, settings.fuel.points_of(area), resource.capacity_mw, resource
        )
    if unit in units:
        return _unit(release, settings, units[unit])
    if not areas:
        raise EasError(f"{release.path} holds no workings. Explain a release of `eas run` or `eas net-cone`.")
    listed = f" It has {', '.join(areas)}" + (
        f", and {len(units)} units (see unit_offsets)." if units else "."
    )
    raise EasError(
        f"The release has no location or unit {name!r}.{suggest(name, [*areas, *units]) or listed}"
    )


def _parse_month(text: str) -> date:
    try:
        return datetime.strptime(text.strip(), "%Y-%m").date()
    except ValueError:
        raise EasError(f"--month {text!r} is not a month. Write it as 2026-07.") from None


def _parse_hour(text: str) -> datetime:
    try:
        given = datetime.fromisoformat(text.strip())
    except ValueError:
        given = None
    if given is None or not re.search(r"[T ]\d", text.strip()) or not 1900 < given.year < 2200:
        raise EasError(f"--hour {text!r} is not an hour. Write its Eastern beginning, as in 2026-07-20T17.")
    if given.tzinfo is None:
        first, second = (given.replace(tzinfo=ZoneInfo(EASTERN), fold=fold) for fold in (0, 1))
        if first.astimezone(UTC) > second.astimezone(UTC):
            raise EasError(f"--hour {text}: Eastern clocks skip that hour. Give the one before or after.")
        if first.utcoffset() != second.utcoffset():
            both = " or ".join(time.isoformat(timespec="minutes") for time in (first, second))
            raise EasError(f"--hour {text}: Eastern clocks show that hour twice. Give {both}.")
        given = first
    given = given.astimezone(UTC)
    if given.minute or given.second or given.microsecond:
        raise EasError(f"--hour {text} is not the beginning of an hour. Leave out the minutes.")
    return given


def _hours(subject: Subject, years: list[int]) -> pl.DataFrame | None:
    table, key = ("unit_hourly", "unit") if subject.type else ("hourly", "location")
    if table not in subject.release.table_names:
        return None
    own = subject.release.table(table).filter(pl.col(key) == subject.name, pl.col("shape_year").is_in(years))
    return own.sort("shape_year", "time_utc")


def _outside(subject: Subject, asked: str, years: list[int]) -> EasError:
    year = subject.settings.year
    span = f"{year.first_day} to {year.last_day}" if subject.forward else ", ".join(map(str, years))
    return EasError(f"{asked} is outside what was simulated for {subject.name}. Give one within {span}.")


def _hour_steps(subject: Subject, hours: pl.DataFrame, time_utc: datetime) -> list[Step]:
    at = pl.col("time_utc") == time_utc
    zones = hours
    if subject.type:
        zones = subject.release.table("hourly").filter(location=subject.location)
    zone_hours = {row["shape_year"]: row for row in zones.filter(at).to_dicts()}
    steps = []
    if subject.forward:
        blocks = [b for b in BLOCKS if not zone_hours or any(z["block"] == b for z in zone_hours.values())]
        steps += [
            step for block in blocks for step in monthly.power_steps(subject, month_of(time_utc), block)
        ]
        gas_day = hour_prices.gas_day(subject, time_utc)
        steps += monthly.gas_steps(subject, gas_day.replace(day=1))
    for (year,), own in hours.partition_by("shape_year", as_dict=True).items():
        for index in own.select(at).to_series().arg_true():
            hour, zone = own.row(index, named=True), zone_hours.get(year)
            chain = hour_prices.lmp_steps(subject, hour, zone)
            if subject.thermal:
                if subject.optimises:
                    chain.append(hour_prices.ancillary_step(subject, hour, zone))
                chain.append(hour_prices.fuel_step(subject, subject.thermal, hour))
            chain += [
                hour_dispatch.dispatch_step(subject, own, index),
                hour_dispatch.dollars_step(subject, hour),
            ]
            steps += [replace(step, title=f"{step.title}, shape year {year}") for step in chain]
    return steps


def _month_steps(subject: Subject, hours: pl.DataFrame | None, month: date, years: list[int]) -> list[Step]:
    sums = (
        totals.monthly_sums(subject, hours).filter(pl.col("shape_year").is_in(years), month=month).to_dicts()
    )
    if not sums:
        raise _outside(subject, f"{month:%Y-%m}", years)
    steps = []
    if subject.forward:
        steps += [step for block in BLOCKS for step in monthly.power_steps(subject, month, block)]
        steps += [*monthly.gas_steps(subject, month), monthly.factors_step(subject, month, years)]
    return [*steps, totals.month_step(subject, month, sums, hours)]


def _year_steps(
    subject: Subject, hours: pl.DataFrame | None, simulations: list[Row], years: list[int]
) -> list[Step]:
    release, steps = subject.release, []
    if subject.type:
        rows = [
            [
                p["parameter"],
                facts.file_name(p["value"]) if p["parameter"] == "profile" else p["value"],
                p["origin"],
            ]
            for p in rows_of(release, "unit_parameters", unit=subject.name)
        ]
        [offset] = rows_of(release, "unit_offsets", unit=subject.name)
        note = f"A {subject.type} in {subject.location}" + (
            f", at bus {offset['bus']}." if offset["bus"] else "."
        )
        steps.append(
            Step("The unit", "the fleet file", [], note, Table(["Parameter", "Value", "From"], rows, 3))
        )
    else:
        [offset] = rows_of(release, "offsets", location=subject.name)
    if subject.forward:
        steps.append(totals.forwards_step(subject))
    return [
        *steps,
        totals.months_step(
            subject, totals.monthly_sums(subject, hours).filter(pl.col("shape_year").is_in(years))
        ),
        totals.years_step(subject, [row for row in simulations if row["shape_year"] in years], hours),
        totals.offset_step(subject, offset, simulations),
        *(
            seller.steps(subject)
            if subject.type
            else capacity.net_cone_steps(release, subject.settings, subject.name)
        ),
    ]


def explain(
    release: Release,
    name: str,
    *,
    month: str | None = None,
    hour: str | None = None,
    shape_year: int | None = None,
) -> Workings:
    if month is not None and hour is not None:
        raise EasError("Give --month or --hour, but not both.")
    settings = settings_of(release)
    subject = _find(release, settings, name)
    if isinstance(subject, str):
        if (month, hour, shape_year) != (None, None, None):
            raise EasError(
                f"{subject} is not simulated in this release, so it has no months, hours or shape years."
                " Leave that option out, or name a location that `eas run` simulated."
            )
        steps = capacity.net_cone_steps(release, settings, subject)
        return Workings(subject, "the year", steps + auction_steps(release, subject))
    table, key = ("unit_simulations", "unit") if subject.type else ("simulations", "location")
    simulations = rows_of(release, table, **{key: subject.name})
    years = [row["shape_year"] for row in simulations]
    if shape_year is not None:
        if shape_year not in years:
            raise EasError(
                f"{subject.name} has no shape year {shape_year}. Give {' or '.join(map(str, years))}."
            )
        years = [shape_year]
    hours = _hours(subject, years)
    if month is not None:
        first = _parse_month(month)
        return Workings(subject.name, f"{first:%B %Y}", _month_steps(subject, hours, first, years))
    if hour is None:
        steps = _year_steps(subject, hours, simulations, years)
        auction = [] if subject.type else auction_steps(release, subject.name)
        return Workings(subject.name, "the year", steps + auction)
    time_utc = _parse_hour(hour)
    if hours is None:
        raise EasError(
            "The release has no units' hours, because its fleet is larger than fleet_hourly_limit."
            " Use --month, or run again with a higher limit or fewer units."
        )
    if hours.filter(pl.col("time_utc") == time_utc).is_empty():
        raise _outside(subject, clock(time_utc), years)
    return Workings(
        subject.name, f"the hour beginning {clock(time_utc)}", _hour_steps(subject, hours, time_utc)
    )
