"""The report's sections on the auction: supply against each area's curve, and what load pays."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from eas.auction.demand import Points, curves_in
from eas.auction.offers import PRICE
from eas.auction.supply import supply_steps
from eas.pjm import places
from eas.release.figures import Row, keyed
from eas.release.reading import Release, settings_of
from eas.report.auction import load_blocks, price_blocks, set_by_text, totals_of
from eas.report.blocks import BLUE, GREY, INK, ORANGE, Block, Chart, Choice, PageSection, Tiles, Trace
from eas.report.facts import figure

_MOST_STEPS = 600  # about one for each pixel
_HOVER = "%{x:,.1f} MW at %{y:,.2f} $/MW-day<extra></extra>"
_DAILY = "$/MW-day"


def _line(name: str, mw: Sequence[float], prices: Sequence[float], **line: object) -> Trace:
    return {"name": name, "x": mw, "y": prices, "mode": "lines", "line": line, "hovertemplate": _HOVER}


def _point(name: str, mw: float, price: float) -> Trace:
    marker = {"color": INK, "size": 10}
    return {
        "name": name,
        "x": [mw],
        "y": [price],
        "mode": "markers",
        "marker": marker,
        "hovertemplate": _HOVER,
    }


def _span(curve: Points, at_mw: float) -> tuple[float, float]:
    """The sloping part of the curve and the result, with room on each side."""
    left, right = min(curve[0][0], at_mw), max(curve[-1][0], at_mw)
    margin = 0.3 * (right - left) or 1
    return max(left - margin, 0), right + margin


def _chart(area: str, curve: Points, at_mw: float, supply: Sequence[Trace], caption: str) -> Chart:
    left, right = _span(curve, at_mw)
    mw, prices = [point[0] for point in curve], [point[1] for point in curve]
    demand = _line("VRR curve", [left, *mw, right], [prices[0], *prices, prices[-1]], color=BLUE)
    top = max([prices[0], *(trace["y"][0] for trace in supply if trace["mode"] == "markers")]) or 1
    return Chart(
        f"{area}: supply against the curve",
        [demand, *supply],
        "Unforced capacity, MW" if area == places.RTO else "Unforced capacity with the import limit, MW",
        "Price, $/MW-day UCAP",
        caption,
        {"xaxis": {"range": [left, right]}, "yaxis": {"range": [-0.03 * top, 1.15 * top]}},
    )


def _corners(steps: pl.DataFrame, left: float, right: float) -> tuple[list[float], list[float]]:
    """Of the steps in view. Where there are too many to see, some are passed over."""
    steps = steps.filter(pl.col("to_mw") >= left, pl.col("from_mw") <= right)
    if steps.height > _MOST_STEPS:
        steps = steps[np.linspace(0, steps.height - 1, _MOST_STEPS).round().astype(int)]
    mw = steps.select("from_mw", "to_mw").to_numpy().ravel()
    return mw.round(1).tolist(), steps[PRICE].to_numpy().repeat(2).tolist()


def _offer_traces(steps: pl.DataFrame, span: tuple[float, float]) -> list[Trace]:
    unsold = pl.col("part") == "uncleared"
    sold_mw, sold_prices = _corners(steps.filter(~unsold), *span)
    left_mw, left_prices = _corners(steps.filter(unsold), *span)
    traces = [_line("Cleared", sold_mw, sold_prices, color=ORANGE)] if sold_mw else []
    if left_mw:
        traces.append(
            _line("Not cleared", sold_mw[-1:] + left_mw, sold_prices[-1:] + left_prices, color=GREY)
        )
    return traces


def _cleared_chart(row: Row, curve: Points, steps: pl.DataFrame | None) -> Chart:
    area, price = row["area"], row[PRICE]
    at_mw = row["cleared_mw"] + row["cetl_mw"] + row["upgrade_mw"]
    caption = f"{figure(row['cleared_mw'], 1)} MW clear at ${figure(price, 2)}, set by {set_by_text(row)}."
    if steps is None:
        supply = [_line("The quantity given", [at_mw, at_mw], [0, 2 * max(price, curve[0][1])], color=ORANGE)]
    else:
        supply = _offer_traces(steps, _span(curve, at_mw))
        caption += " Imports, and offers that an inner LDA bought at a higher price, stand at $0."
    return _chart(area, curve, at_mw, [*supply, _point("Clearing price", at_mw, price)], caption)


def _range_chart(row: Row, curve: Points, cetl_mw: float) -> Chart:
    at_mw, low, high = row["posted_mw"] + cetl_mw, row["low_usd_per_mw_day"], row["high_usd_per_mw_day"]
    span = _span(curve, at_mw)
    traces = [
        _line("Highest price", span, [high, high], color=ORANGE, dash="dash"),
        _line("Lowest price", span, [low, low], color=ORANGE, dash="dot"),
        _point("PJM's result", at_mw, row["posted_usd_per_mw_day"]),
    ]
    caption = "The offers are not known, except that they passed through PJM's result."
    return _chart(row["area"], curve, at_mw, traces, caption)


def _charts(release: Release) -> dict[str, list[Block]]:
    curves = {area: own.get("prd") or own["base"] for area, own in curves_in(release.table("vrr")).items()}
    if ranges := keyed(release, "price_ranges", "area"):
        planning = settings_of(release).planning
        limits = {name: area.cetl_mw for name, area in planning.areas.items()} if planning else {}
        return {
            area: [_range_chart(row, curves[area], 0 if area == places.RTO else limits[area] or 0)]
            for area, row in ranges.items()
            if row["posted_mw"] is not None
        }
    clearing = release.table("clearing")
    offers = release.table("cleared_offers") if "cleared_offers" in release.table_names else None
    return {
        area: [
            _cleared_chart(
                row, curves[area], None if offers is None else supply_steps(clearing, offers, area)
            )
        ]
        for area, row in keyed(release, "clearing", "area").items()
    }


def _tiles(release: Release, totals: Row) -> Tiles:
    if row := keyed(release, "price_ranges", "area").get(places.RTO):
        names = {"RTO price, lowest": "low", "RTO price, highest": "high", "PJM's RTO price": "posted"}
        return Tiles(
            [(label, figure(row[f"{name}_usd_per_mw_day"], 2), _DAILY) for label, name in names.items()]
        )
    tiles = [
        ("RTO clearing price", figure(keyed(release, "clearing", "area")[places.RTO][PRICE], 2), _DAILY),
        ("Cleared", figure(totals["cleared_mw"], 1), "MW of UCAP"),
    ]
    if (bill := totals["load_bill_usd_per_year"]) is not None:
        tiles.append(("Load's bill", figure(bill / 1e6, 1), "$ million a year"))
    return Tiles(tiles)


def auction_sections(release: Release) -> list[PageSection]:
    if (totals := totals_of(release)) is None:
        return []
    blocks = [_tiles(release, totals), *price_blocks(release), Choice("Auction area", _charts(release))]
    load = load_blocks(release)
    return [PageSection("The auction", blocks), *([PageSection("What load pays", load)] if load else [])]
