"""A seller's figures in words and tables, for `eas floors` and the report alike."""

from collections import defaultdict

from eas.release.figures import Row, keyed, rows_of
from eas.release.reading import Release
from eas.report.blocks import Block, Bullets, Heading, Table, Text
from eas.report.facts import figure

FLOOR, CAP = "floor_ucap_usd_per_mw_day", "offer_cap_ucap_usd_per_mw_day"
WHOM_FLOORS_BIND = (
    "Today's rule, Att. DD 5.14(h-2), holds a resource to a floor only if it has conditioned state support,"
    " exercises buyer-side market power, or was not certified in time (Manual 18, 5.4.8)."
)
_SHORT_NAMES = {
    "combined_cycle": "Combined\ncycle",
    "combustion_turbine": "Turbine",
    "solar_fixed": "Solar\nfixed",
    "solar_tracking": "Solar\ntracking",
    "wind_onshore": "Wind\nonshore",
    "wind_offshore": "Wind\noffshore",
    "generation_backed_demand": "Demand",
}


def type_name(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def _by_zone(rows: list[Row], column: str) -> Table:
    figures = {(row["zone"], row["type"]): row[column] for row in rows}
    zones, kinds = (list(dict.fromkeys(key[n] for key in figures)) for n in (0, 1))
    cells = [[zone, *(figure(figures[zone, kind], 2) for kind in kinds)] for zone in zones]
    return Table(["Zone", *(_SHORT_NAMES.get(kind, type_name(kind)) for kind in kinds)], cells)


def _what_they_rest_on(rows: list[Row], cost: str) -> Table:
    cells = [
        [
            type_name(kind),
            *(row.get(name, "") for name in ("cost_source", "ucap_source")),  # an older release has neither
            figure(row[cost], 2),
            f"{row['ucap_factor']:g}",
        ]
        for kind, row in {row["type"]: row for row in rows}.items()
    ]
    return Table(["Type", "Cost from", "UCAP factor from", "Cost\n$/MW-day", "UCAP factor"], cells, 3)


def _caps_method(release: Release) -> Text:
    return Text(
        "A cap is also the floor of a resource that has cleared before. These offsets are by the"
        f" {release.record.method} method; Manual 18, 5.4.4 takes three years of a unit's actual"
        " revenues for the cap."
    )


def _lacking(release: Release) -> list[Block]:
    figures: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in rows_of(release, "types_lacking"):
        figures[row["type"], row["needs"]].append(row["figure"])
    lines = [
        f"{kind} has no {' or '.join(names)}. It needs {needs}." for (kind, needs), names in figures.items()
    ]
    return (
        [Heading("Left out. Give these under [types.<type>] in the run file:"), Bullets(lines)]
        if lines
        else []
    )


def default_prices(release: Release) -> list[Block]:
    """Each type's floor and cap by zone, and the types that have none."""
    blocks: list[Block] = []
    if floors := rows_of(release, "offer_floors"):
        blocks += [
            Heading(
                "Default offer floors for new entry, $/MW-day UCAP (Att. DD 5.14(h-1); Manual 18, 5.4.8.4)"
            ),
            _by_zone(floors, FLOOR),
            _what_they_rest_on(floors, "gross_cone_usd_per_mw_day"),
        ]
    if caps := rows_of(release, "offer_caps"):
        blocks += [
            Heading("Offer caps of each type's reference plant, $/MW-day UCAP (Manual 18, 5.4.8.4(B))"),
            _by_zone(caps, CAP),
            _what_they_rest_on(caps, "avoidable_cost_usd_per_mw_day"),
            _caps_method(release),
        ]
    return blocks + _lacking(release)


def unit_prices(release: Release) -> tuple[Table, list[Block]]:
    """Each unit's cap and floor, and what to say under them."""
    caps, floors = (keyed(release, table, "unit") for table in ("unit_offer_caps", "unit_floors"))
    rows = []
    for unit in keyed(release, "unit_offsets", "unit"):
        cap, floor = caps.get(unit, {}), floors.get(unit, {})
        either = cap or floor
        rows.append(
            [
                unit,
                f"{either['ucap_factor']:g}" if either else "",
                *(
                    figure(usd, 2)
                    for usd in (
                        either.get("net_eas_usd_per_mw_day"),
                        cap.get("avoidable_cost_usd_per_mw_day"),
                    )
                ),
                figure(cap.get(CAP), 2),
                figure(floor.get(FLOOR), 2),
            ]
        )
    header = [
        "Unit",
        "UCAP factor",
        "Offset\n$/MW-day",
        "Avoidable cost\n$/MW-day",
        "Offer cap\n$/MW-day UCAP",
    ]
    notes: list[Block] = [_caps_method(release)] if caps else []
    if len(caps) < len(rows):
        notes.append(Text("A unit with no cap needs an avoidable_cost_usd_per_mw_day, or a ucap_factor."))
    return Table([*header, "New entry floor\n$/MW-day UCAP"], rows), notes


def unit_dollars(release: Release) -> tuple[Table, list[Block]]:
    """Each unit's year, and what to say under it."""
    units = rows_of(release, "unit_revenues")
    rows = [
        [
            unit["unit"],
            *(figure(unit[name], 1) for name in ("capacity_mw", "sold_ucap_mw")),
            figure(unit["capacity_price_usd_per_mw_day"], 2),
            *(figure(unit[f"{name}_usd_per_year"]) for name in ("energy", "capacity", "total")),
        ]
        for unit in units
    ]
    header = [
        "Unit",
        "MW",
        "UCAP MW",
        "Price\n$/MW-day",
        "Energy\n$/year",
        "Capacity\n$/year",
        "Total\n$/year",
    ]
    whose = {unit["price_source"].partition(",")[0] for unit in units}
    said = ["Energy is net of running costs and includes ancillary services. No fixed cost is taken off."]
    said += [f"The capacity price is {name}." for name in sorted(whose - {""})]
    if "" in whose:
        said.append(
            "No capacity price is known: give auction.offers or seller.capacity_price_usd_per_mw_day."
        )
    if any(unit["sold_ucap_mw"] is None for unit in units):
        said.append("A unit with no UCAP needs a ucap_factor.")
    return Table(header, rows), [Text(" ".join(said))]
