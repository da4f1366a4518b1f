"""From a month's or a year's dollars to the offset."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from eas.dispatch.settlement import COMPONENTS, COSTS, REVENUES
from eas.pjm.periods import BLOCKS, EASTERN
from eas.release.figures import (
    CAPACITY_FACTOR,
    FIXED_REVENUE,
    NET_REVENUE,
    OFFSET,
    OPPORTUNITY_COST,
    Row,
    monthly_power,
    rows_of,
)
from eas.report import facts
from eas.report.blocks import Table
from eas.report.explain.hour_prices import clock
from eas.report.explain.steps import FORWARD_SECTION, Line, Step, Subject, arithmetic, mean_working
from eas.report.facts import COMPONENT_LABELS, figure

ANNUAL = "$/MW-year"
LOCAL_TIME = pl.col("time_utc").dt.convert_time_zone(EASTERN)
_BEST_HOURS = 3


def monthly_sums(subject: Subject, hours: pl.DataFrame | None) -> pl.DataFrame:
    """Each shape year's months in $/MW, under the names of `unit_monthly`."""
    if subject.type or hours is None:
        return subject.release.table("unit_monthly").filter(unit=subject.name).sort("shape_year", "month")
    sums = [
        (pl.col(f"{n}_usd").sum() * subject.scale).alias(f"{n}_usd_per_mw")
        for n in (*COMPONENTS, "net_revenue")
    ]
    means = (
        pl.col("da_lmp_usd_per_mwh", "rt_lmp_usd_per_mwh", "fuel_usd_per_mmbtu").mean().name.prefix("mean_")
    )
    months = hours.group_by("shape_year", month=LOCAL_TIME.dt.date().dt.month_start())
    return months.agg(*sums, means, run_hours=pl.col("running").sum()).sort("shape_year", "month")


def _components(years: Sequence[Row], suffix: str, unit: str, more: dict[str, tuple[str, int]]) -> Table:
    rows = [
        [("less " if name in COSTS else "") + label, *(figure(year[f"{name}_{suffix}"], 2) for year in years)]
        for name, label in (COMPONENT_LABELS | {"net_revenue": "Net revenue"}).items()
        if name == "net_revenue" or any(year[f"{name}_{suffix}"] for year in years)
    ]
    rows += [
        [label, *(figure(year[key], decimals) for year in years)] for label, (key, decimals) in more.items()
    ]
    return Table([unit, *(str(year["shape_year"]) for year in years)], rows)


def _net_line(year: Row, suffix: str, unit: str) -> Line:
    revenue, cost = (sum(year[f"{name}_{suffix}"] for name in names) for names in (REVENUES, COSTS))
    name = f"{year['shape_year']} revenues - costs"
    return Line(name, arithmetic("{} - {}", revenue, cost), year[f"net_revenue_{suffix}"], unit)


def month_step(subject: Subject, month: date, years: Sequence[Row], hours: pl.DataFrame | None) -> Step:
    more = {
        "Hours running": ("run_hours", 0),
        "Mean day-ahead LMP, $/MWh": ("mean_da_lmp_usd_per_mwh", 2),
        "Mean real-time LMP, $/MWh": ("mean_rt_lmp_usd_per_mwh", 2),
    } | ({"Mean fuel cost, $/MMBtu": ("mean_fuel_usd_per_mmbtu", 3)} if subject.thermal else {})
    note = "Sums of the month's hours, per MW" + (" and after forced outages." if subject.thermal else ".")
    if hours is not None:
        own = hours.filter(LOCAL_TIME.dt.date().dt.month_start() == month, pl.col("net_revenue_usd") > 0)
        best = own.sort("net_revenue_usd", descending=True, maintain_order=True).head(_BEST_HOURS).to_dicts()
        listed = "; ".join(f"{clock(hour['time_utc'])} (shape year {hour['shape_year']})" for hour in best)
        if best:
            note += f" The best hours begin {listed}."
    lines = [_net_line(year, "usd_per_mw", "$/MW") for year in years]
    return Step(
        f"Dollars of {month:%B %Y}",
        subject.section,
        lines,
        note,
        _components(years, "usd_per_mw", "$/MW", more),
    )


def forwards_step(subject: Subject) -> Step:
    power = monthly_power(subject.release).filter(location=subject.location)
    prices = {(row["month"], row["block"]): row for row in power.to_dicts()}
    gas = [row for row in rows_of(subject.release, "gas_monthly") if row["point"] in subject.gas_points]
    parts, rows = ("hub", "congestion", "loss", "price"), []
    for month in subject.settings.year.months:
        cells = [figure(prices[month, block][f"{part}_usd_per_mwh"], 2) for block in BLOCKS for part in parts]
        points = [row["price_usd_per_mmbtu"] for row in gas if row["month"] == month]
        rows.append([f"{month:%Y-%m}", *cells, *([figure(sum(points) / len(points), 3)] if points else [])])
    header = [
        name
        for block in BLOCKS
        for name in ("Futures", "+ cong.", "+ loss", f"= {facts.BLOCK_LABELS[block]}")
    ]
    note = "Power is in $/MWh."
    if gas:
        note += f" Gas is in $/MMBtu at {', '.join(subject.gas_points)}."
        header.append("Gas")
    table = Table(["Month", *header], rows)
    return Step(
        f"{subject.location} monthly forward prices", f"{FORWARD_SECTION}(C) and (E)", [], note, table
    )


def months_step(subject: Subject, months: pl.DataFrame) -> Step:
    years = months.partition_by("shape_year", as_dict=True)
    first = next(iter(years.values()))
    labels = first["month"].dt.strftime("%Y-%m" if subject.forward else "%b")
    columns = [[figure(usd, 2) for usd in rows["net_revenue_usd_per_mw"]] for rows in years.values()]
    table = Table(["$/MW", *(str(year) for (year,) in years)], list(zip(labels, *columns, strict=True)))
    note = "Each column is one shape year's dispatch, and sums to its net revenue below."
    return Step("Net revenue by month", subject.section, [], note, table)


def years_step(subject: Subject, years: Sequence[Row], hours: pl.DataFrame | None) -> Step:
    lines = [_net_line(year, "usd_per_mw_year", ANNUAL) for year in years]
    note = ""
    if hours is not None:
        sums = dict(hours.group_by("shape_year").agg(pl.col("net_revenue_usd").sum()).iter_rows())
        lines = [
            subject.per_mw_line(
                f"{y['shape_year']} net revenue", sums[y["shape_year"]], y[NET_REVENUE], ANNUAL
            )
            for y in years
        ]
        note = (
            f"The whole unit's dollars{', less forced outages,' * bool(subject.thermal)} over its capacity."
        )
    more = {"Hours running": ("run_hours", 0), "Number of starts": ("starts", 0)}
    if CAPACITY_FACTOR in years[0]:  # an older release has no such column
        more["Capacity factor, before forced outages"] = (CAPACITY_FACTOR, 3)
    if any(year.get(OPPORTUNITY_COST) for year in years):
        more["Opportunity cost, $/MWh, not charged"] = (OPPORTUNITY_COST, 2)
    table = _components(years, "usd_per_mw_year", ANNUAL, more)
    return Step("Each shape year's result", subject.section, lines, note, table)


def offset_step(subject: Subject, offset: Row, years: Sequence[Row]) -> Step:
    lines = [
        Line(
            "Mean of the shape years",
            mean_working(y[NET_REVENUE] for y in years),
            offset[NET_REVENUE],
            ANNUAL,
        ),
        Line(
            "With fixed revenue",
            arithmetic("{} + {}", offset[NET_REVENUE], offset[FIXED_REVENUE]),
            offset[OFFSET],
            ANNUAL,
        ),
    ]
    return Step("Net E&AS offset", subject.section, lines)
