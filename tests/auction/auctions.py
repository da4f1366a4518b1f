"""Small auctions for tests."""

import polars as pl

from eas.auction.clearing import clear
from eas.auction.demand import demand_from_points
from eas.auction.offers import SCHEMA, offers_of
from eas.auction.stack import prepare
from eas.auction.tables import cleared_offers_table
from eas.pjm.periods import DeliveryYear

YEAR = DeliveryYear(2026)  # 365 days
RTO = [(1000, 400), (1100, 200), (1300, 0)]  # $2 a MW, then $1 a MW
LDA = [(300, 500), (400, 0)]  # $5 a MW


def offer(name, area, mw, price, min_mw=0, season="annual", kind="resource"):
    return (name, area, float(mw), float(price), float(min_mw), season, kind)


def offers(rows):
    return offers_of(pl.DataFrame(rows, SCHEMA, orient="row"))


def auction(rows, points=None, cetl=None, collar=None):
    demand = demand_from_points(YEAR, points or {"RTO": RTO}, cetl or {}, collar)
    return clear(prepare(offers(rows), demand.tree), demand)


def prices(clearing):
    return {name: area.price_usd_per_mw_day for name, area in clearing.areas.items()}


def by_offer(clearing, column="cleared_mw"):
    return dict(cleared_offers_table(clearing).select("offer", column).iter_rows())
