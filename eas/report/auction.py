"""A release's auction in words and tables, for the terminal and the page."""

from collections.abc import Mapping, Sequence

from eas.auction.tables import OFFERS, POSTED
from eas.release.figures import Row, rows_of
from eas.release.reading import Release
from eas.report.blocks import Block, Table, Text
from eas.report.facts import figure

HELD_FIXED = (
    "PJM does not publish offers. Each range holds for any offers that would have given its posted result. "
    "Those offers are held fixed, although the offset also moves sellers' offer caps."
)
_SET_BY = {"curve": "its curve", "shortage": "shortage", "cap": "the cap", "floor": "the floor"}
# By heading: the column, and its decimals.
_RANGES = {
    "PJM's price\n$/MW-day": ("posted_usd_per_mw_day", 2),
    "Low\n$/MW-day": ("low_usd_per_mw_day", 2),
    "High\n$/MW-day": ("high_usd_per_mw_day", 2),
    "PJM cleared\nMW": ("posted_mw", 1),
}
_PRICES = {
    "Price\n$/MW-day": ("price_usd_per_mw_day", 2),
    "Adder\n$/MW-day": ("adder_usd_per_mw_day", 2),
    "Cleared\nMW": ("cleared_mw", 1),
}
_LOAD = {
    "Obligation\nMW": ("obligation_mw", 1),
    "Zonal price\n$/MW-day": ("adjusted_price_usd_per_mw_day", 2),
    "CTR credit\n$/MW-day": ("ctr_credit_usd_per_mw_day", 2),
    "Net price\n$/MW-day": ("net_load_price_usd_per_mw_day", 2),
    "Bill\n$/year": ("load_bill_usd_per_year", 0),
}


def totals_of(release: Release) -> Row | None:
    """None if the release has no auction."""
    return next(iter(rows_of(release, "auction")), None)


def _supply_text(totals: Row) -> str:
    if totals["supply"] == POSTED:
        return f"With no offers, each price has a range. It starts from: {totals['source']}."
    if totals["supply"] == OFFERS:
        return f"The auction is cleared on the offers in {totals['source']}."
    return "The auction is cleared on the quantities that were given."


def set_by_text(row: Row) -> str:
    """Of a row of `clearing`."""
    if row["set_by"] == "parent":
        return str(row["parent"])
    if row["paired_offer"]:
        return f"offers {row['marginal_offer']} and {row['paired_offer']}"
    return _SET_BY.get(row["set_by"]) or f"{row['set_by']} {row['marginal_offer']}"


def _figures(row: Row, columns: Mapping[str, tuple[str, int]]) -> Sequence[str]:
    return [figure(row[name], decimals) for name, decimals in columns.values()]


def _price_table(release: Release) -> Table:
    if ranges := rows_of(release, "price_ranges"):
        return Table(["Area", *_RANGES], [[row["area"], *_figures(row, _RANGES)] for row in ranges])
    rows = [[row["area"], set_by_text(row), *_figures(row, _PRICES)] for row in rows_of(release, "clearing")]
    return Table(["Area", "Price set by", *_PRICES], rows, text_columns=2)


def remarks(totals: Row) -> list[str]:
    """The sentences that follow the prices."""
    said = [totals["cap_remark"]] if totals["cap_remark"] else []
    if totals["supply"] == POSTED:
        return [*said, HELD_FIXED]
    money = f"Resources are credited ${totals['resource_credits_usd_per_year']:,.0f} for the year."
    if (bill := totals["load_bill_usd_per_year"]) is not None:
        money += f" Load's bill, after its credits for transfer rights and PRD, is ${bill:,.0f}."
    return [*said, f"{money} This is preliminary, since incremental auctions change it."]


def price_blocks(release: Release) -> list[Block]:
    if (totals := totals_of(release)) is None:
        return []
    return [Text(_supply_text(totals)), _price_table(release), *map(Text, remarks(totals))]


def load_blocks(release: Release) -> list[Block]:
    rows = [[row["zone"], *_figures(row, _LOAD)] for row in rows_of(release, "zonal_prices")]
    note = "A zone's net price is its zonal price less the credit for its Capacity Transfer Rights (CTRs)."
    return [Table(["Zone", *_LOAD], rows), Text(note)] if rows else []
