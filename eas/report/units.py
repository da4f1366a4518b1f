"""The report's section on the fleet and the offer floors."""

from collections import defaultdict

from eas.release.figures import (
    CAPACITY_FACTOR,
    FIXED_REVENUE,
    GROSS_CONE,
    NET_REVENUE,
    OFFSET,
    keyed,
    rows_of,
)
from eas.release.reading import Release
from eas.report.blocks import Block, Choice, Folded, Heading, PageSection, Table, Text
from eas.report.facts import figure
from eas.report.locations import offset_waterfall

_FLOOR = "floor_ucap_usd_per_mw_day"
_MOST_ROWS_OPEN = 40
_MOST_CHARTS = 2000  # keeps the page under 10 MB


def _type(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _fleet(release: Release) -> list[Block]:
    units, floors = rows_of(release, "unit_offsets"), keyed(release, "unit_floors", "unit")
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
                _type(unit["type"]),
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
    if floors:
        header.append("Floor, UCAP\n$/MW-day")
        for cells in rows:
            cells.append(figure(floors.get(cells[0], {}).get(_FLOOR), 2))
    table = Table(header, rows, text_columns=3)
    charted: dict[str, list[Block]] = {
        unit["unit"]: [
            Text(
                f"{_type(unit['type'])} in {unit['zone']}"
                + (f", at bus {unit['bus']}." if unit["bus"] else ".")
            ),
            offset_waterfall(unit["unit"], unit),
        ]
        for unit in units[:_MOST_CHARTS]
    }
    cut = Text(f"The picker has the first {_MOST_CHARTS:,} units. `eas explain` gives any unit's workings.")
    return [
        table if len(rows) <= _MOST_ROWS_OPEN else Folded(f"All {len(rows):,} units", [table]),
        *([cut] if len(units) > _MOST_CHARTS else []),
        Choice("Unit", charted),
    ]


def _default_floors(release: Release) -> list[Block]:
    floors = {(row["zone"], row["type"]): row[_FLOOR] for row in rows_of(release, "offer_floors")}
    zones, types = (list(dict.fromkeys(key[n] for key in floors)) for n in (0, 1))
    rows = [[zone, *(figure(floors.get((zone, kind)), 2) for kind in types)] for zone in zones]
    blocks: list[Block] = [
        Heading("Default offer floors, $/MW-day UCAP"),
        Text("Att. DD 5.14(h-1), 2020 text. PJM has since changed who is subject to it."),
        Table(["Zone", *map(_type, types)], rows),
    ]
    return blocks if floors else []


def _asset_class_floors(release: Release) -> list[Block]:
    rows = [
        [
            *(_type(row["type"]), row["cone_area"], row["best_zone"]),
            *(figure(row[key]) for key in (GROSS_CONE, OFFSET, "net_cone_usd_per_mw_year")),
            *(f"{row['share']:.0%}", figure(row["floor_icap_usd_per_mw_day"], 2)),
        ]
        for row in rows_of(release, "asset_class_floors")
    ]
    header = ["Type", "CONE area", "Best zone", "Cost\n$/MW-year", "Offset\n$/MW-year", "Net cost\n$/MW-year"]
    blocks: list[Block] = [
        Heading("Offer floors under the 2011 rule"),
        Text("Att. DD 5.14(h). PJM has since changed who is subject to it."),
        Table([*header, "Share", "Floor, ICAP\n$/MW-day"], rows, text_columns=3),
    ]
    return blocks if rows else []


def units_and_floors(release: Release) -> list[PageSection]:
    parts = {
        "Units": _fleet(release),
        "Offer floors": _default_floors(release) + _asset_class_floors(release),
    }
    return [PageSection(title, blocks) for title, blocks in parts.items() if blocks]
