"""An area's supply as steps, to draw against its curve. It needs only a release's tables."""

import numpy as np
import polars as pl

from eas.auction.demand import nested_in
from eas.auction.kernels import TINY_MW, TINY_USD
from eas.auction.offers import PRICE

_STEPS = pl.Schema({PRICE: pl.Float64, "mw": pl.Float64})


def _steps(offers: pl.DataFrame, mw: pl.Expr) -> pl.DataFrame:
    """Annual offers, and summer and winter MW paired cheapest first at the mean of their prices."""
    offers = offers.select("season", pl.col("offered_usd_per_mw_day").alias(PRICE), mw.alias("mw"))
    annual, summer, winter = (
        offers.filter(pl.col("mw") > 0, season=season).drop("season").sort(PRICE)
        for season in ("annual", "summer", "winter")
    )
    if summer.is_empty() or winter.is_empty():
        return annual
    ends = [season["mw"].cum_sum().to_numpy() for season in (summer, winter)]
    edges = np.unique(np.concatenate(ends).clip(max=min(ends[0][-1], ends[1][-1])))
    prices = [s[PRICE].to_numpy()[e.searchsorted(edges)] for s, e in zip((summer, winter), ends, strict=True)]
    pairs = pl.DataFrame([(prices[0] + prices[1]) / 2, np.diff(edges, prepend=0)], _STEPS, orient="col")
    return pl.concat([annual, pairs])


def supply_steps(clearing: pl.DataFrame, cleared_offers: pl.DataFrame, area: str) -> pl.DataFrame:
    """`part, from_mw, to_mw, price_usd_per_mw_day`, on the MW axis of the area's curve.

    The parts are "imports", "nested", "cleared" and "uncleared". "nested" is what inner LDAs bought at more
    than this area's price. The area takes it and its imports at any price, so both stand at $0.
    """
    row = clearing.row(by_predicate=pl.col("area") == area, named=True)
    held = [place for place in cleared_offers["area"].unique() if area in nested_in(place)]
    offers = cleared_offers.filter(pl.col("area").is_in(held), kind="resource", block_dropped=False)
    cleared, dear = _steps(offers, pl.col("cleared_mw")), pl.col(PRICE) > row[PRICE] + TINY_USD
    parts = {
        "imports": pl.DataFrame([[0], [row["cetl_mw"] + row["upgrade_mw"]]], _STEPS, orient="col"),
        "nested": cleared.filter(dear).with_columns(pl.lit(0.0).alias(PRICE)),
        "cleared": cleared.filter(~dear),
        "uncleared": _steps(offers, pl.col("offered_mw") - pl.col("cleared_mw")),
    }
    steps = pl.concat(
        part.group_by(PRICE).sum().sort(PRICE).with_columns(part=pl.lit(name)) for name, part in parts.items()
    )
    end = pl.col("mw").cum_sum()
    return steps.filter(pl.col("mw").abs() > TINY_MW).select(
        "part", end.shift(fill_value=0).alias("from_mw"), end.alias("to_mw"), PRICE
    )
