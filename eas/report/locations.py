"""The report's middle: the workings of whichever location or area the reader picks."""

from collections.abc import Sequence

import polars as pl

from eas.dispatch.settlement import COSTS, per_mw
from eas.pjm import ldas
from eas.pjm.periods import BLOCKS
from eas.release.figures import (
    CAPACITY_FACTOR,
    FIXED_REVENUE,
    NET_CONE_UCAP,
    NET_REVENUE,
    OFFSET,
    OPPORTUNITY_COST,
    SIMULATED,
    Row,
    areas_of,
    rows_of,
)
from eas.release.reading import Release
from eas.report import facts, hours_charts
from eas.report.blocks import (
    GREEN,
    INK,
    ORANGE,
    SKY,
    Block,
    Chart,
    Choice,
    Folded,
    PageSection,
    Table,
    Text,
    Tiles,
    Trace,
    waterfall,
)
from eas.report.facts import COMPONENT_LABELS, figure
from eas.report.gas import gas_blocks
from eas.report.overview import curve_blocks
from eas.settings.model import Settings

_FORWARD_PARTS = {"hub": ("Hub", SKY), "congestion": ("Congestion", ORANGE), "loss": ("Losses", GREEN)}


def _signed(row: Row, component: str) -> float:
    usd: float = row[f"{component}_usd_per_mw_year"]
    return -usd if component in COSTS else usd


def offset_waterfall(name: str, row: Row, caption: str = "") -> Chart:
    steps = [(label, _signed(row, part), False) for part, label in COMPONENT_LABELS.items()]
    steps = [step for step in steps if step[1]]
    if row[FIXED_REVENUE]:
        steps += [("Net revenue", row[NET_REVENUE], True), ("Fixed revenue", row[FIXED_REVENUE], False)]
    steps.append(("Offset", row[OFFSET], True))
    return waterfall(f"{name}: from revenue to the offset", steps, "$/MW-year", caption=caption)


def _revenue_and_costs(name: str, row: Row, years: Sequence[Row]) -> list[Block]:
    caption = (
        "Means over the shape years, after forced outages. Real-time energy is output above or below"
        " the day-ahead schedule."
    )
    chart = offset_waterfall(name, row, caption)
    columns = [*years, row]
    lines = [
        [label, *(figure(_signed(c, part)) for c in columns)] for part, label in COMPONENT_LABELS.items()
    ]
    totals = {"Net revenue": NET_REVENUE, "Hours running": "run_hours", "Number of starts": "starts"}
    lines += [[label, *(figure(column[key]) for column in columns)] for label, key in totals.items()]
    if CAPACITY_FACTOR in row:  # an older release has no such column
        lines.append(["Capacity factor, %", *(figure(100 * c[CAPACITY_FACTOR], 1) for c in columns)])
    if row.get(OPPORTUNITY_COST):
        lines.append(["Opportunity cost, $/MWh", *(figure(c[OPPORTUNITY_COST], 2) for c in columns)])
    header = ["$/MW-year", *(str(year["shape_year"]) for year in years), "Mean" if years else "Blend"]
    return [
        chart,
        Folded("The figures, by shape year", [Table(header, lines, marked=[len(COMPONENT_LABELS)])]),
    ]


def _forwards(name: str, monthly: pl.DataFrame) -> Choice:
    options: dict[str, list[Block]] = {}
    for block in BLOCKS:
        rows = monthly.filter(block=block).sort("month")
        months = rows["month"].dt.strftime("%b %Y").to_list()
        common = {"x": months, "hovertemplate": "%{y:,.2f} $/MWh"}
        parts = dict(_FORWARD_PARTS)
        if rows["futures_node"][0] == name and not rows["loss_usd_per_mwh"].abs().sum():
            parts = {"hub": ("Its own futures", SKY)}
        traces: list[Trace] = [
            common
            | {
                "type": "bar",
                "name": label,
                "y": rows[f"{part}_usd_per_mwh"].to_list(),
                "marker": {"color": c},
            }
            for part, (label, c) in parts.items()
        ]
        total = {"name": "Forward", "y": rows["price_usd_per_mwh"].to_list(), "mode": "markers"}
        traces.append(common | total | {"marker": {"color": INK, "symbol": "diamond", "size": 8}})
        label = facts.BLOCK_LABELS[block]
        layout = {"barmode": "relative", "hovermode": "x unified", "xaxis": {"type": "category"}}
        title = f"{name}: monthly {label} forward price"
        options[label] = [
            Chart(title, traces, "Delivery month", "Price, $/MWh", layout=layout, height_px=330)
        ]
    return Choice("Block", options)


def _tiles(row: Row) -> Tiles:
    shown = [
        ("Offset", OFFSET, 0, "$/MW-year"),
        ("Net CONE, UCAP", NET_CONE_UCAP, 2, "$/MW-day"),
        ("Running", "run_hours", 0, "hours a year"),
        ("Starts", "starts", 0, "a year"),
    ]
    tiles = [(label, figure(row[key], n), unit) for label, key, n, unit in shown if key in row]
    if CAPACITY_FACTOR in row:
        tiles.append(("Capacity factor", f"{row[CAPACITY_FACTOR]:.0%}", "before forced outages"))
    return Tiles(tiles)


def _hours(release: Release, settings: Settings) -> dict[str, dict[str, list[Block]]]:
    """The charts of each location's shape years."""
    if "hourly" not in release.table_names:
        return {}
    unit = settings.resource
    fuel_usd_per_mwh = unit.fired_heat_mmbtu / unit.capacity_mw * pl.col("fuel_usd_per_mmbtu")
    offer = (1 + unit.offer_adder) * (fuel_usd_per_mwh + unit.vom_usd_per_mwh)
    hourly = release.table("hourly").select("location", "shape_year", *hours_charts.COLUMNS)
    charts: dict[str, dict[str, list[Block]]] = {}
    for (location, year), hours in hourly.partition_by("location", "shape_year", as_dict=True).items():
        charts.setdefault(location, {})[str(year)] = hours_charts.year_charts(hours, per_mw(unit), offer)
    return charts


def _curve(area: str, areas: dict[str, Row], points: list[Row]) -> list[Block]:
    """The area's own curve, or else that of the smallest area around it that has one."""
    drawn = {point["area"] for point in points}
    holder = next((a for a in ldas.nested_in(area) if a in drawn), None) if area in ldas.AREAS else None
    if holder is None:
        return [Text(f"This release has no VRR curve for {area}.")]
    own = [point for point in points if point["area"] == holder]
    note = Text(f"This release has no VRR curve for {area} itself, which lies in {holder}.")
    blocks = curve_blocks(holder, own, areas[holder][NET_CONE_UCAP])
    return blocks if holder == area else [note, *blocks]


def by_location(release: Release, settings: Settings, spreads: pl.DataFrame | None) -> list[PageSection]:
    areas, points = areas_of(release), rows_of(release, "vrr")
    hours = _hours(release, settings)
    simulations = rows_of(release, "simulations")
    monthly = release.table("forward_monthly") if "forward_monthly" in release.table_names else None
    options = {}
    for name, row in areas.items():
        blocks: list[Block] = [_tiles(row)]
        if "derivation" in row:
            if row["derivation"] != SIMULATED:
                blocks.append(Text(f"{name} has no hours of its own. It is a {row['derivation']}."))
            blocks += _revenue_and_costs(name, row, [s for s in simulations if s["location"] == name])
        elif simulations:
            blocks.append(Text(f"{name} is not simulated: its figures follow from those of the zones."))
        if monthly is not None and name in monthly["location"]:
            blocks.append(_forwards(name, monthly.filter(location=name)))
        if spreads is not None and name in spreads["location"]:
            blocks += gas_blocks(name, spreads.filter(location=name), settings)
        if name in hours:
            blocks.append(Choice("Shape year", hours[name]))
        options[name] = [*blocks, *_curve(name, areas, points)]
    return [PageSection("By location", [Choice("Location", options)])] if options else []
