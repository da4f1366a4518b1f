"""The auction's result, and what load pays. All MW are UCAP."""

from eas.release.schema import Column, DeclaredTable, number, text

_AREA = text("area", "RTO or a modelled LDA")


def _sometimes(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, nullable=True)


_AS_OFFERED = (
    text("offer", "The offer's name"),
    text("area", "Its zone, LDA or RTO; for an upgrade, the LDA that it feeds"),
    number("offered_mw", "UCAP offered, or an upgrade's added import limit"),
    number("offered_usd_per_mw_day", "The price asked; for an upgrade, the spread"),
    number("min_mw", "The minimum block; 0 for a flexible offer"),
    text("season", "annual, summer or winter"),
    text("kind", "resource or upgrade"),
)

AUCTION = DeclaredTable(
    "auction",
    "The auction in one row: what was supplied, and the year's totals",
    ("supply",),
    (
        text(
            "supply",
            "What was cleared: offers, quantity, or posted if PJM's result only gives a range of prices",
        ),
        text("source", "The file of offers, the setting that gives the quantities, or PJM's document"),
        number("cleared_mw", "UCAP cleared in the RTO; for posted, what PJM cleared"),
        _sometimes(
            "resource_credits_usd_per_year", "Cleared MW times price, with make-whole; null for posted"
        ),
        _sometimes(
            "load_bill_usd_per_year",
            "What all load pays after CTR and PRD credits; null for posted, or without peak loads",
        ),
        Column(
            "cap_remark",
            "string",
            "How far the cap makes the offset irrelevant; null unless every price is the cap",
            nullable=True,
        ),
    ),
)
CLEARING = DeclaredTable(
    "clearing",
    "The clearing price of each area with a curve. If quantities were given in place of offers,"
    " only the areas that were given one have a row",
    ("area",),
    (
        _AREA,
        Column(
            "parent", "string", "The nearest area around it with a curve; null for the RTO", nullable=True
        ),
        number("price_usd_per_mw_day", "The clearing price"),
        number("adder_usd_per_mw_day", "The price less the parent's; 0 for the RTO"),
        number("cleared_mw", "UCAP cleared in the area and the LDAs inside it, without make-whole MW"),
        number("cetl_mw", "The import limit; 0 for the RTO"),
        number("upgrade_mw", "Import limit added by cleared upgrades"),
        number("curve_price_usd_per_mw_day", "The curve's price at cleared_mw + cetl_mw + upgrade_mw"),
        number(
            "make_whole_usd_per_day",
            "Make-whole paid to offers here but not in an LDA inside it, spread over the whole year",
        ),
        text("set_by", "What sets the price: offer, curve, shortage, cap, floor, upgrade or parent"),
        Column(
            "marginal_offer",
            "string",
            "The offer or upgrade that sets the price, the first by name if several tie; else null",
            nullable=True,
        ),
        Column(
            "paired_offer",
            "string",
            "The winter offer, if a seasonal pair sets the price; else null",
            nullable=True,
        ),
    ),
)
CLEARED_OFFERS = DeclaredTable(
    "cleared_offers",
    "Each offer, with what it cleared and is paid",
    ("offer",),
    (
        *_AS_OFFERED,
        text("cleared_in", "The smallest area with a curve that holds it"),
        number("cleared_mw", "UCAP cleared, without make-whole MW"),
        number("price_usd_per_mw_day", "The price that it earns, or would; for an upgrade, the adder"),
        number("make_whole_usd_per_day", "Make-whole paid on top of the price, on each day of its season"),
        Column("days", "integer", "Days in its season"),
        Column("block_dropped", "boolean", "True if its minimum block was passed over for a cheaper result"),
        number("revenue_usd_per_year", "Cleared MW times price, with make-whole, over those days"),
    ),
)
ZONAL_PRICES = DeclaredTable(
    "zonal_prices",
    "What each zone's load pays. Preliminary: incremental auctions and final peak loads change it",
    ("zone",),
    (
        text("zone", "The zone"),
        number("peak_load_mw", "Its peak load forecast, net of FRR load"),
        number("obligation_mw", "Its share of the RTO's cleared UCAP"),
        number("preliminary_price_usd_per_mw_day", "The RTO's price, with adders and make-whole"),
        number("adjusted_price_usd_per_mw_day", "That price with the cost of PRD credits"),
        number("ctr_credit_usd_per_mw_day", "The value of its Capacity Transfer Rights per MW of obligation"),
        number("net_load_price_usd_per_mw_day", "The adjusted price less the CTR credit"),
        number(
            "reliability_charge_usd_per_day", "Locational Reliability Charge: obligation times adjusted price"
        ),
        number("prd_credit_usd_per_day", "Credited for its Price Responsive Demand"),
        number("load_bill_usd_per_year", "The charge over the year, after CTR and PRD credits"),
    ),
)
TRANSFER_RIGHTS = DeclaredTable(
    "transfer_rights",
    "The Capacity Transfer Rights into each area with an adder, and who has their value",
    ("area",),
    (
        text("area", "An LDA, or the zone around a sub-zonal LDA"),
        number("adder_usd_per_mw_day", "Its adder; a zone's includes its sub-zone's, weighted by cleared MW"),
        number("load_usd_per_day", "Credited to load; it can be negative"),
        number("grandfathered_usd_per_day", "The value of grandfathered rights"),
        number("upgrades_usd_per_day", "Paid to cleared upgrades"),
        number("incremental_usd_per_day", "Paid to holders of incremental CTRs"),
    ),
)
PRICE_RANGES = DeclaredTable(
    "price_ranges",
    "The range in which each price would lie if the offers in PJM's own auction met our curves",
    ("area",),
    (
        _AREA,
        _sometimes("posted_usd_per_mw_day", "PJM's clearing price; null where PJM did not model the area"),
        number("low_usd_per_mw_day", "The lowest price that such offers can give"),
        number("high_usd_per_mw_day", "The highest price that such offers can give"),
        _sometimes(
            "posted_mw", "The UCAP that PJM cleared, nested LDAs included; null where it is not known"
        ),
        _sometimes(
            "flat_supply_usd_per_mw_day", "The posted price, kept within our curve; null if posted_mw is null"
        ),
        _sometimes("vertical_supply_usd_per_mw_day", "Our curve at the posted MW; null if posted_mw is null"),
    ),
)
SCENARIO_CLEARING = DeclaredTable(
    "scenario_clearing",
    "Each scenario's clearing price and bill, by area",
    ("scenario", "area"),
    (
        text("scenario", "The scenario's name"),
        text("area", "An area with a curve, or a zone"),
        number("clearing_price_usd_per_mw_day", "The price that a resource there earns"),
        _sometimes("cleared_mw", "UCAP cleared, nested LDAs included; null for a zone without a curve"),
        _sometimes(
            "load_bill_usd_per_year",
            "What its zones pay after CTR and PRD credits; null for part of a zone, or without peak loads",
        ),
    ),
)
SCENARIO_OFFERS = DeclaredTable(
    "scenario_offers",
    "The offers that the scenarios cleared, kept so that they can be recomputed",
    ("file_sha256", "offer"),
    (text("file_sha256", "The file of offers, as among the manifest's inputs"), *_AS_OFFERED),
)
TABLES = (
    AUCTION,
    CLEARING,
    CLEARED_OFFERS,
    ZONAL_PRICES,
    TRANSFER_RIGHTS,
    PRICE_RANGES,
    SCENARIO_CLEARING,
    SCENARIO_OFFERS,
)
