"""The report's section on the fleet and the offer floors."""

from collections import defaultdict

from eas.release.figures import (
    CAPACITY_FACTOR,
    FIXED_REVENUE,
    GROSS_CONE,
    NET_REVENUE,
    OFFSET,
    rows_of,
)
from eas.release.reading import Release
from eas.report import seller
from eas.report.blocks import Block, Choice, Folded, Heading, PageSection, Table, Text
from eas.report.facts import figure
from eas.report.locations import offset_waterfall
from eas.report.seller import type_name

_MOST_ROWS_OPEN = 40
_MOST_CHARTS = 2000  # keeps the page under 10 MB


def _listed(table: Table) -> Block:
    return table if len(table.rows) <= _MOST_ROWS_OPEN else Folded(f"All {len(table.rows):,} units", [table])


def _as_sellers(release: Release) -> list[Block]:
    blocks: list[Block] = []
    if "unit_revenues" in release.table_names:
        table, notes = seller.unit_dollars(release)
        blocks += [Heading("Dollars a year"), _listed(table), *notes]
    if {"unit_offer_caps", "unit_floors"} & set(release.table_names):
        table, notes = seller.unit_prices(release)
        blocks += [Heading("Offer caps and floors"), _listed(table), *notes]
    return blocks


def _fleet(release: Release) -> list[Block]:
    units = rows_of(release, "unit_offsets")
    if not units:
        return []
    years = defaultdict(list)
    for row in rows_of(release, "unit_simulations"):
        years[row["unit"]].append(row[NET_REVENUE])
    header = ["Unit", "Type", "Zone", "Capacity\nMW", "Offset\n$/MW-year", "Lowest year\n$/MW-year"]
    header.append("Highest year\n$/MW-year")
    rows = [
        [
            *(
                unit["unit"],
                type_name(unit["type"]),
                unit["zone"],
                figure(unit["capacity_mw"], 1),
                figure(unit[OFFSET]),
            ),
            *(figure(end(years[unit["unit"]]) + unit[FIXED_REVENUE]) for end in (min, max)),
        ]
        for unit in units
    ]
    if CAPACITY_FACTOR in units[0]:  # an older release has no such column
        header.append("Capacity factor\n%")
        for cells, unit in zip(rows, units, strict=True):
            cells.append(figure(100 * unit[CAPACITY_FACTOR]))
    table = Table(header, rows, text_columns=3)
    charted: dict[str, list[Block]] = {
        unit["unit"]: [
            Text(
                f"{type_name(unit['type'])} in {unit['zone']}"
                + (f", at bus {unit['bus']}." if unit["bus"] else ".")
            ),
            offset_waterfall(unit["unit"], unit),
        ]
        for unit in units[:_MOST_CHARTS]
    }
    cut = Text(f"The picker has the first {_MOST_CHARTS:,} units. `eas explain` gives any unit's workings.")
    return [
        _listed(table),
        *([cut] if len(units) > _MOST_CHARTS else []),
        Choice("Unit", charted),
        *_as_sellers(release),
    ]


def _asset_class_floors(release: Release) -> list[Block]:
    rows = [
        [
            *(type_name(row["type"]), row["cone_area"], row["best_zone"]),
            *(figure(row[key]) for key in (GROSS_CONE, OFFSET, "net_cone_usd_per_mw_year")),
            *(f"{row['share']:.0%}", figure(row["floor_icap_usd_per_mw_day"], 2)),
        ]
        for row in rows_of(release, "asset_class_floors")
    ]
    header = ["Type", "CONE area", "Best zone", "Cost\n$/MW-year", "Offset\n$/MW-year", "Net cost\n$/MW-year"]
    blocks: list[Block] = [
        Heading("Offer floors under the 2011 rule"),
        Text("Att. DD 5.14(h), 2012 text."),
        Table([*header, "Share", "Floor, ICAP\n$/MW-day"], rows, text_columns=3),
    ]
    return blocks if rows else []


def units_and_floors(release: Release) -> list[PageSection]:
    floors = seller.default_prices(release) + _asset_class_floors(release)
    parts = {
        "Units": _fleet(release),
        "Offer floors and caps": floors and [Text(seller.WHOM_FLOORS_BIND), *floors],
    }
    return [PageSection(title, blocks) for title, blocks in parts.items() if blocks]
