"""What each offer is paid. Att. DD 5.14(a), (b) and (d); Manual 18, 5.7.2 and 5.7.3."""

from typing import NamedTuple

import numpy as np

from eas.auction.blocks import short_blocks
from eas.auction.kernels import SUMMER, WINTER
from eas.auction.stack import Stack, Trial, cheapest_first, pricing_areas
from eas.pjm.periods import DeliveryYear, Floats, Ints

SUMMER_DAYS = 184  # June to October, and May


class Payments(NamedTuple):
    """By offer, for each day of the offer's own season."""

    price_usd_per_mw_day: Floats  # an offer that cleared nothing shows its area's price
    make_whole_usd_per_day: Floats


def days_paid(year: DeliveryYear) -> Ints:
    """By product: annual, summer, winter and upgrade."""
    return np.array([year.days, SUMMER_DAYS, year.days - SUMMER_DAYS, year.days])


def annual_equivalent(year: DeliveryYear, annual: float, summer: float, winter: float) -> float:
    """Dollars for each day of a season, spread over the whole year."""
    return annual + (summer * SUMMER_DAYS + winter * (year.days - SUMMER_DAYS)) / year.days


def _pay_seasons(stack: Stack, trial: Trial, paid: Payments) -> None:
    """An LDA with an adder pays its price for its matched MW, cheapest first. The rest move outward."""
    unpaid_mw = trial.offer_mw.copy()
    for area in np.unique(pricing_areas(stack, trial.price)):
        seasons = [stack.inside(area, season) for season in (SUMMER, WINTER)]
        matched_mw = min(unpaid_mw[offers].sum() for offers in seasons)
        if matched_mw == 0:
            continue
        for offers in seasons:
            offers = offers[unpaid_mw[offers] > 0]
            mw = cheapest_first(stack.price[offers], unpaid_mw[offers], matched_mw)
            unpaid_mw[offers] -= mw
            # An offer paid in two areas shows the mean of their prices.
            below_home = trial.price[stack.home[offers]] - trial.price[area]
            paid.price_usd_per_mw_day[offers] -= below_home * (mw / trial.offer_mw[offers])
            paid.make_whole_usd_per_day[offers] += mw * np.maximum(stack.price[offers] - trial.price[area], 0)


def payments(stack: Stack, trial: Trial) -> Payments:
    paid = Payments(trial.price[stack.home], np.zeros(len(stack.mw)))
    short, usd = short_blocks(stack, trial)
    paid.make_whole_usd_per_day[short] = usd
    if len(stack.inside(-1, SUMMER)):
        _pay_seasons(stack, trial, paid)
    for sink, links in stack.upgrades.items():
        paid.price_usd_per_mw_day[links] = trial.price[sink] - trial.price[stack.tree.parent_index[sink]]
    return paid
