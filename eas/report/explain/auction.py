"""From the curves to an area's clearing price, and to what a zone's load pays."""

from itertools import pairwise

from eas.auction.demand import curves_in, nested_in
from eas.auction.kernels import TINY_MW
from eas.auction.offers import PRICE
from eas.pjm import ldas, places
from eas.pjm.periods import DeliveryYear
from eas.release.figures import Row, keyed, rows_of
from eas.release.reading import Release
from eas.report.auction import HELD_FIXED, totals_of
from eas.report.blocks import Table
from eas.report.explain.steps import Line, Step, arithmetic
from eas.report.facts import figure

_DAILY, _ADDER, _ON_CURVE = "$/MW-day", "adder_usd_per_mw_day", "curve_price_usd_per_mw_day"
_ASKED = "offered_usd_per_mw_day"
_SOURCE = "Att. DD 5.12(a) and 5.14(a)"
_NEAREST = 4  # offers shown on each side of the price
_HALF_A_CENT = 0.005
_PASSED_OVER = (
    " That leaves out minimum blocks that were passed over: only part of each was needed, and the result is"
    " better without it and its make-whole."
)
_WHY = {
    "parent": "{area} can import enough, so it needs no more than the price of {parent}, and takes that.",
    "offer": "The offer {marginal_offer} sets the price: at that price the curve wants no more.",
    "pair": "The summer offer {marginal_offer} and the winter offer {paired_offer} set the price, at the"
    " mean of theirs: at that price the curve wants no more.",
    "upgrade": "The upgrade {marginal_offer} clears in part, so the adder is its spread.",
    "curve": "Nothing more is offered at or below the curve, so the curve sets the price.",
    "shortage": "Supply falls short of the curve's first point, so the price is the top of the curve.",
    "cap": "Supply falls short of where the curve leaves the cap, so the price is the cap.",
    "floor": "Supply reaches the level part of the curve, so the price is the floor.",
}


def _sum(values: list[float]) -> str:
    return arithmetic(" + ".join(["{}"] * len(values)), *values) if len(values) > 1 else ""


def _curve_line(release: Release, area: str, at_mw: float, price: float) -> Line:
    curves = curves_in(release.table("vrr"))[area]
    name = "The curve there, with PRD" if "prd" in curves else "The curve there"
    for (left, high), (right, low) in pairwise(curves.get("prd") or curves["base"]):
        if left + TINY_MW < at_mw < right and high > low:
            working = arithmetic(
                "{0} - ({0} - {1}) x ({2} - {3}) / ({4} - {3})", high, low, at_mw, left, right
            )
            return Line(name, working, price, _DAILY)
    return Line(name, "", price, _DAILY)


def _own_price(row: Row, offers: dict[str, Row]) -> list[Line]:
    """The line that gives the price, where the curve does not."""
    if row["paired_offer"]:
        pair = (offers[row[name]][_ASKED] for name in ("marginal_offer", "paired_offer"))
        return [Line("Cheapest pair left", arithmetic("({} + {}) / 2", *pair), row[PRICE], _DAILY)]
    if row["marginal_offer"]:
        name = "Cheapest upgrade left" if row["set_by"] == "upgrade" else "Cheapest offer left"
        return [Line(name, "", offers[row["marginal_offer"]][_ASKED], _DAILY)]
    return []


def _nearest_offers(offers: list[Row], price: float) -> Table | None:
    """The dearest that cleared in full, any blocks passed over, and the cheapest that were not needed."""
    resources = sorted((o for o in offers if o["kind"] == "resource"), key=lambda o: (o[_ASKED], o["offer"]))
    whole = [o for o in resources if o["cleared_mw"] >= o["offered_mw"] - TINY_MW]
    rest = [o for o in resources if o["cleared_mw"] < o["offered_mw"] - TINY_MW]
    # A seasonal offer below the price is left only for want of a partner, so it says little of the price.
    unneeded = [o for o in rest if not o["block_dropped"] and o[_ASKED] >= price - _HALF_A_CENT]
    shown = [
        *[o for o in whole if o[_ASKED] <= price + _HALF_A_CENT][-_NEAREST:],
        *[o for o in rest if o["block_dropped"]][-_NEAREST:],
        *unneeded[:_NEAREST],
    ]
    rows = [
        [
            o["offer"],
            o["area"],
            "block, passed over" if o["block_dropped"] else "block" if o["min_mw"] else o["season"],
            figure(o[_ASKED], 2),
            *(figure(o[name], 1) for name in ("offered_mw", "cleared_mw")),
            figure(o["make_whole_usd_per_day"], 2),
        ]
        for o in shown
    ]
    header = [
        "Offers nearest the price",
        "Area",
        "Form",
        _DAILY,
        "Offered MW",
        "Cleared MW",
        "Make-whole $/day",
    ]
    return Table(header, rows, text_columns=3) if rows else None


def _price_step(release: Release, areas: dict[str, Row], offers: dict[str, Row], area: str) -> Step:
    row = areas[area]
    nested = [inner["cleared_mw"] for inner in areas.values() if inner["parent"] == area]
    parts = [row["cleared_mw"] - sum(nested), *nested]
    name = "Cleared: the rest, and nested LDAs" if nested else "Cleared"
    lines = [Line(name, _sum(parts), row["cleared_mw"], "MW")]
    supplied = [row["cleared_mw"], row["cetl_mw"], *([row["upgrade_mw"]] if row["upgrade_mw"] else [])]
    if row["parent"]:
        name = "With the import limit and upgrades" if row["upgrade_mw"] else "With the import limit"
        lines.append(Line(name, _sum(supplied), sum(supplied), "MW"))
    lines += [_curve_line(release, area, sum(supplied), row[_ON_CURVE]), *_own_price(row, offers)]
    lines.append(Line("Clearing price", "", row[PRICE], _DAILY))
    if row["parent"]:
        working = arithmetic("{} - {}", row[PRICE], areas[row["parent"]][PRICE])
        lines.append(Line(f"Adder over {row['parent']}", working, row[_ADDER], _DAILY))
    note = _WHY["pair" if row["paired_offer"] else row["set_by"]].format(**row)
    inside = [offer for offer in offers.values() if area in nested_in(offer["area"])]
    table = None if row["set_by"] == "parent" else _nearest_offers(inside, row[PRICE])
    if table and any(offer["block_dropped"] for offer in inside):
        note += _PASSED_OVER
    return Step(f"{area}'s clearing price", _SOURCE, lines, note, table)


def _price_steps(release: Release, name: str) -> list[Step]:
    """The area's own, then those of its parents as far as the one that sets its price."""
    areas, offers = keyed(release, "clearing", "area"), keyed(release, "cleared_offers", "offer")
    area = next(outer for outer in nested_in(name) if outer in areas)
    steps = []
    if area != name:
        note = f"{name} is not cleared on a curve of its own, so a resource there earns the price of {area}."
        steps.append(
            Step(f"{name}'s clearing price", _SOURCE, [Line("Price", "", areas[area][PRICE], _DAILY)], note)
        )
    steps.append(_price_step(release, areas, offers, area))
    while areas[area]["set_by"] == "parent":
        area = areas[area]["parent"]
        steps.append(_price_step(release, areas, offers, area))
    return steps


def _load_step(release: Release, zones: dict[str, Row], zone: str) -> Step:
    row, rto = zones[zone], keyed(release, "clearing", "area")[places.RTO]
    rights = [held for held in rows_of(release, "transfer_rights") if held["area"] in nested_in(zone)]
    prices = [rto[PRICE], *(held[_ADDER] for held in rights)]
    preliminary, adjusted, credit, net = (
        row[f"{name}_usd_per_mw_day"]
        for name in ("preliminary_price", "adjusted_price", "ctr_credit", "net_load_price")
    )
    obligation, peak_mw = row["obligation_mw"], sum(one["peak_load_mw"] for one in zones.values())
    shares = arithmetic("{} x {} / {}", rto["cleared_mw"], row["peak_load_mw"], peak_mw)
    lines = [
        Line("Obligation, by peak load", shares, obligation, "MW"),
        Line("The RTO's price", "", rto[PRICE], _DAILY),
        *(Line(f"Adder of {held['area']}", "", held[_ADDER], _DAILY) for held in rights),
    ]
    if abs(make_whole := preliminary - sum(prices)) > 1e-9:
        prices.append(make_whole)
        lines.append(Line("Make-whole, shared by obligation", "", make_whole, _DAILY))
    rates = []
    for held in rights:
        owed_mw = sum(one["obligation_mw"] for z, one in zones.items() if held["area"] in nested_in(z))
        rates += [arithmetic("{} / {}", held["load_usd_per_day"], owed_mw)] if owed_mw else []
    days = DeliveryYear.parse(release.record.delivery_year).days
    lines += [
        Line("Preliminary zonal price", _sum(prices), preliminary, _DAILY),
        Line("With the cost of PRD credits", _sum([preliminary, adjusted - preliminary]), adjusted, _DAILY),
        Line("CTR credit: load's $/day over obligation", " + ".join(rates), credit, _DAILY),
        Line("Net load price", arithmetic("{} - {}", adjusted, credit), net, _DAILY),
        Line(
            "Bill, less its PRD credit",
            arithmetic("({} x {} - {}) x {}", obligation, net, row["prd_credit_usd_per_day"], days),
            row["load_bill_usd_per_year"],
            "$/year",
        ),
    ]
    note = "A CTR is a Capacity Transfer Right. These are preliminary: incremental auctions change them."
    return Step(f"What {zone}'s load pays", "Att. DD 5.14(e) and (f); Manual 18, 5.9", lines, note)


def _range_step(ranges: dict[str, Row], name: str, source: str) -> Step:
    area = next(outer for outer in nested_in(name) if outer in ranges)
    shown = (
        ("PJM's price", "posted_usd_per_mw_day", _DAILY),
        ("PJM cleared", "posted_mw", "MW"),
        ("If supply is flat at PJM's price", "flat_supply_usd_per_mw_day", _DAILY),
        ("If supply is vertical at PJM's MW", "vertical_supply_usd_per_mw_day", _DAILY),
        ("Lowest price", "low_usd_per_mw_day", _DAILY),
        ("Highest price", "high_usd_per_mw_day", _DAILY),
    )
    lines = [
        Line(label, "", ranges[area][key], unit)
        for label, key, unit in shown
        if ranges[area][key] is not None
    ]
    note = "" if area == name else f"{name} has no curve of its own, and takes the price of {area}. "
    note += (
        "The two ends come from two clearings. In one, each area's posted MW are offered at its posted "
        "price. In the other they are offered at $0, with any amount more at that price. "
    )
    return Step(f"The range of {area}'s clearing price", source, lines, note + HELD_FIXED)


def auction_steps(release: Release, name: str) -> list[Step]:
    """None for a hub, or in a release without an auction."""
    if (totals := totals_of(release)) is None or name not in ldas.AREAS:
        return []
    ranges, zones = keyed(release, "price_ranges", "area"), keyed(release, "zonal_prices", "zone")
    steps = [_range_step(ranges, name, totals["source"])] if ranges else _price_steps(release, name)
    if totals["cap_remark"]:
        steps.append(Step("The cap", "planning.collar", note=totals["cap_remark"]))
    return [*steps, _load_step(release, zones, name)] if name in zones else steps
