"""Prices without offers, on the packaged results."""

import random

import pytest
from auction.auctions import offer, offers
from pytest import approx

from eas.auction.clearing import clear
from eas.auction.demand import demand_of
from eas.auction.posted import load_figures, posted_result
from eas.auction.ranges import outside_nested_mw, price_ranges
from eas.auction.stack import prepare
from eas.capacity.posted import posted_offsets
from eas.capacity.tables import capacity_tables
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.resolve import default_run

NO_COLLAR = {"planning.collar": False, "planning.prd_reservation_usd_per_mw_day": 0.01}


def curves(start, more_usd=0, overrides=None):
    """The year's curves with every posted offset raised, and what goes with them."""
    settings = default_run(str(DeliveryYear(start)), overrides).settings
    offsets = {area: usd + more_usd for area, usd in posted_offsets(settings.year).items()}
    return capacity_tables(settings, offsets).curves, settings.planning, settings.year


def bounds(ranges):
    return {area.area: (area.low_usd_per_mw_day, area.high_usd_per_mw_day) for area in ranges.areas}


@pytest.mark.parametrize(
    ("start", "low", "high"),
    [
        (2021, 127.32, 140),
        (2022, 44.46, 52.48),
        (2025, 253.04, 269.92),
        (2026, 329.17, 329.17),
        (2027, 333.44, 333.44),
    ],
)
def test_the_rtos_range_when_every_offset_rises_by_10000(start, low, high):
    """The figures are those of a separate implementation."""
    ranges = price_ranges(*curves(start, 10_000))
    assert bounds(ranges)["RTO"] == approx((low, high), abs=0.01)
    assert bool(ranges.cap_remark) == (start >= 2026)
    assert ranges.areas[0].area == "RTO"


def test_without_the_collar_the_ranges_end_at_pjms_own_simulations():
    assert bounds(price_ranges(*curves(2026, 0, NO_COLLAR)))["RTO"][1] == approx(388.57, abs=0.03)
    later = bounds(price_ranges(*curves(2027, 0, NO_COLLAR)))
    assert (later["RTO"][1], later["DOM"][1]) == (529.80, 542.83)


@pytest.mark.parametrize("start", range(2021, 2028))
def test_on_pjms_own_curves_each_range_closes_on_the_posted_price(start):
    for area in price_ranges(*curves(start)).areas:
        assert (area.low_usd_per_mw_day, area.high_usd_per_mw_day) == approx(
            [area.posted_usd_per_mw_day] * 2, abs=0.025
        )


@pytest.mark.parametrize(("start", "more_usd"), [(2021, -8000), (2022, 10_000), (2024, 5000), (2025, 10_000)])
def test_any_offers_that_give_the_posted_result_clear_inside_the_ranges(start, more_usd):
    given, rng = curves(start, more_usd), random.Random(start)
    ranges, demand, posted = bounds(price_ranges(*given)), demand_of(*given), posted_result(given[2])
    for spread in (0.01, 0.1, 1):
        rows = []
        for area, mw in outside_nested_mw(posted.cleared_mw).items():
            price = posted.price_usd_per_mw_day[area]
            for n in range(10):
                rows.append(offer(f"{area} in {n}", area, mw / 10, price * (1 - spread * rng.random())))
                rows.append(offer(f"{area} out {n}", area, 200, 0.01 + price * (1 + spread * rng.random())))
        for name, area in clear(prepare(offers(rows), demand.tree), demand).areas.items():
            assert ranges[name][0] - 1e-6 <= area.price_usd_per_mw_day <= ranges[name][1] + 1e-6, name


def test_the_cap_is_said_to_make_the_offset_irrelevant_only_as_far_as_it_does():
    assert "whatever the offset" in price_ranges(*curves(2026)).cap_remark
    ranges = price_ranges(*curves(2028))
    # Left of point 1, the price is 1.15 CONE - 0.75 E&AS. The cap is $256.75 a day of ICAP.
    gross = curves(2028)[1].gross_cone_usd_per_mw_year
    limit = (1.15 * sum(gross.values()) / len(gross) - 256.75 * 365) / 0.75
    assert f"above about ${round(limit, -2):,.0f}/MW-year" in ranges.cap_remark
    assert set(bounds(ranges).values()) == {(325, 325)} and ranges.posted.status == "reported"
    assert "are not known" in ranges.notes[-1]
    assert price_ranges(*curves(2028, 200_000)).cap_remark is None


def test_an_lda_with_no_curve_is_held_at_its_posted_mw():
    all_curves, planning, year = curves(2021, 10_000)
    ranges = price_ranges({"RTO": all_curves["RTO"]}, planning, year)
    assert bounds(ranges) == {"RTO": approx((127.32, 140), abs=0.01)} and "no curve for" in ranges.notes[0]


def test_a_year_with_no_result_asks_for_offers_or_a_quantity():
    with pytest.raises(EasError, match="--offers FILE, or the quantity"):
        price_ranges(*curves(2026)[:2], DeliveryYear(2040))


def test_loads_figures_are_packaged_or_given_and_only_a_later_year_borrows():
    _, planning, year = curves(2026)
    figures, notes = load_figures(year, planning, {"peak_load_mw": {"DOM": 30_000}})
    assert (figures.peak_load_mw["DOM"], figures.peak_load_mw["AECO"], notes) == (30_000, 2361, [])
    figures, notes = load_figures(DeliveryYear(2040), planning)
    assert sum(figures.peak_load_mw.values()) == 165_953.5 - 11_556 and not figures.incremental_ctr_mw
    assert "FRR load" in notes[0]
    figures, notes = load_figures(DeliveryYear(2019), planning)
    assert figures is None and "[auction.peak_load_mw]" in notes[0]
    with pytest.raises(EasError, match="Give AECO"):
        load_figures(DeliveryYear(2019), planning, {"peak_load_mw": {"DOM": 1}})
    _, planning, year = curves(2028)
    figures, notes = load_figures(
        year, planning, {"peak_load_mw": dict.fromkeys(places.ZONES, 9), "prd_mw": {"DOM": 2}}
    )
    assert "credited for 2 MW" in notes[0] and "incremental CTRs" in notes[1]
