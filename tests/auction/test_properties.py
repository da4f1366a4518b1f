"""Seeded auctions on random trees, and single areas against HiGHS."""

import random

import highspy
import numpy as np
import polars as pl
import pytest
from auction.auctions import RTO, auction, by_offer, offer
from pytest import approx

from eas.auction import tables
from eas.auction.load import LoadFigures, bill
from eas.auction.supply import supply_steps
from eas.pjm import ldas, places

SEEDS = range(120)
NEAR = 1e-4


def random_auction(seed):
    """Coarse prices make ties. The seed decides whether there are seasons, blocks, upgrades and a collar."""
    rng = random.Random(seed)
    seasons, blocks, upgrades, collared = (rng.random() < 0.4 for _ in range(4))
    lda_names = [area for area in ldas.AREAS if area != "RTO" and rng.random() < 0.3]
    rows = []
    for n in range(rng.randint(5, 80)):
        mw, price = rng.randint(1, 100), rng.choice([0, 20 * rng.randint(0, 25), rng.uniform(0, 500)])
        season = rng.choice(["annual", "summer", "winter"]) if seasons else "annual"
        least = rng.choice([0, mw, mw / 2]) if blocks and season == "annual" else 0
        rows.append(offer(f"o{n}", rng.choice([*ldas.AREAS, *lda_names]), mw, price, least, season))
    points, cetl = {}, {}
    for area in ["RTO", *lda_names]:
        cetl[area] = rng.uniform(0, 100) if area != "RTO" else 0
        inside = sum(row[2] for row in rows if area in ldas.nested_in(row[1]))
        mw, top = (
            cetl[area] + (inside + 20) * rng.uniform(0.2, 0.9),
            rng.uniform(300, 400 if collared else 600),
        )
        points[area] = [(mw, top), (mw * 1.2, 150), (mw * 1.5, 40 if collared else 0)]
    for n in range(rng.randint(1, 6) if upgrades and lda_names else 0):
        rows.append(
            offer(f"u{n}", rng.choice(lda_names), rng.randint(1, 60), 10 * rng.randint(0, 15), kind="upgrade")
        )
    return rows, points, cetl, (400, 40) if collared else None


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_meet_their_conditions(seed):
    rows, points, cetl, collar = random_auction(seed)
    cleared = auction(rows, points, cetl, collar)
    table = tables.cleared_offers_table(cleared)
    for name, area in cleared.areas.items():
        inside = [o for o in table.iter_rows(named=True) if name in ldas.nested_in(o["area"])]
        annual, summer, winter = (
            sum(o["cleared_mw"] for o in inside if (o["season"], o["kind"]) == (season, "resource"))
            for season in ("annual", "summer", "winter")
        )
        links = sum(o["cleared_mw"] for o in inside if (o["area"], o["kind"]) == (name, "upgrade"))
        assert area.cleared_mw == approx(annual + min(summer, winter))
        at_mw = area.cleared_mw + cetl[name] + links
        on_curve = np.interp(at_mw, *zip(*points[name], strict=True))
        assert area.adder_usd_per_mw_day >= 0 and on_curve <= area.price_usd_per_mw_day + NEAR
        if name == "RTO" or area.adder_usd_per_mw_day > NEAR:
            assert on_curve == approx(area.price_usd_per_mw_day, abs=NEAR)
        if name == "RTO":
            assert summer == approx(winter)
        if seed < 20:
            steps = supply_steps(tables.clearing_table(cleared), table, name).filter(
                pl.col("part") != "uncleared"
            )
            assert (steps["to_mw"].max() or 0) == approx(at_mw)
    for o in table.filter(season="annual", block_dropped=False).iter_rows(named=True):
        area = cleared.areas[next(a for a in ldas.nested_in(o["area"]) if a in points)]
        price = area.adder_usd_per_mw_day if o["kind"] == "upgrade" else area.price_usd_per_mw_day
        assert o["price_usd_per_mw_day"] == price and 0 <= o["cleared_mw"] <= o["offered_mw"]
        if o["offered_usd_per_mw_day"] < price - NEAR:
            assert o["cleared_mw"] == approx(o["offered_mw"])
        if o["offered_usd_per_mw_day"] > price + NEAR:
            assert o["cleared_mw"] == approx(0, abs=NEAR)
        short_mw = max(0, o["min_mw"] - o["cleared_mw"]) if o["cleared_mw"] else 0
        assert o["make_whole_usd_per_day"] == approx(price * short_mw, abs=NEAR)
    earned = pl.col("cleared_mw") * (pl.col("price_usd_per_mw_day") - pl.col("offered_usd_per_mw_day"))
    assert table.select((earned + pl.col("make_whole_usd_per_day")).min()).item() > -0.01


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_the_order_of_offers_changes_no_bit(seed):
    rows, *curves = random_auction(seed)
    first, second = auction(rows, *curves), auction(random.Random(seed).sample(rows, len(rows)), *curves)
    assert first.areas == second.areas
    assert (
        tables.cleared_offers_table(first)
        .sort("offer")
        .equals(tables.cleared_offers_table(second).sort("offer"))
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_load_pays_what_sellers_and_holders_of_rights_receive(seed):
    cleared, rng = auction(*random_auction(seed)), random.Random(-seed)
    figures = LoadFigures(
        peak_load_mw={zone: rng.uniform(50, 200) for zone in places.ZONES},
        prd_mw={zone: rng.uniform(0, 10) for zone in rng.sample(list(places.ZONES), 3)},
        prd_scaling={zone: rng.uniform(0.9, 1.1) for zone in places.ZONES},
        grandfathered_mw={area: rng.uniform(0, 3) for area in ldas.AREAS},
        incremental_ctr_mw={area: rng.uniform(0, 30) for area in ldas.AREAS},
        new_entry_usd_per_day={"PS NORTH": 500},
    )
    paid, sellers = bill(cleared, figures), tables.cleared_offers_table(cleared)
    holders = sum(r.grandfathered_usd_per_day + r.incremental_usd_per_day for r in paid.rights.values())
    assert paid.total_usd_per_year == approx(
        sellers["revenue_usd_per_year"].sum() + (holders + 500) * 365, rel=1e-9
    )
    assert cleared.resource_credits_usd_per_year == approx(
        sellers.filter(kind="resource")["revenue_usd_per_year"].sum()
    )
    assert sum(zone.obligation_mw for zone in paid.zones.values()) == approx(cleared.areas["RTO"].cleared_mw)


def solved(rows):
    """HiGHS's surplus, total MW and MW by offer for flexible offers, with the curve in steps of 1 MW."""
    model = highspy.Highs()
    model.silent()
    widths = np.array([1000, *[1] * 300])
    values = np.interp(np.cumsum(widths) - widths / 2, *zip(*RTO, strict=True))
    for width, value in zip(widths, values, strict=True):
        model.addVariable(0, width, value)
    for _, _, mw, price, _, season, *_ in rows:
        model.addVariable(0, mw, -price if season == "annual" else -price / 2)
    for season in ("summer", "winter"):  # each season's supply meets demand
        supply = [n for n, row in enumerate(rows, len(widths)) if row[5] in ("annual", season)]
        terms = {**dict.fromkeys(range(len(widths)), 1), **dict.fromkeys(supply, -1)}
        model.addRow(0, 0, len(terms), list(terms), list(terms.values()))
    model.maximize()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    mw = model.getSolution().col_value
    return (
        model.getObjectiveValue(),
        sum(mw[: len(widths)]),
        dict(zip([r[0] for r in rows], mw[len(widths) :], strict=True)),
    )


def single_area(seed):
    """Whole MW and even dollars, all different, put the optimum on a step of the solver's curve."""
    rng = random.Random(seed)
    rows = [offer("base", "RTO", rng.randint(700, 1000), 0)]
    for n, price in enumerate(rng.sample(range(4, 400, 4), 16)):
        mw, season = rng.randint(10, 120), rng.choice(["annual", "annual", "summer", "winter"])
        rows.append(offer(f"o{n}", "RTO", mw, price, 0, season))
    return rows


def surplus(rows, cleared):
    mw = by_offer(cleared)
    grid = np.append(np.arange(0, cleared.areas["RTO"].cleared_mw), cleared.areas["RTO"].cleared_mw)
    cost = sum(
        mw[name] * price * (1 if season == "annual" else 0.5) for name, _, _, price, _, season, *_ in rows
    )
    return np.trapezoid(np.interp(grid, *zip(*RTO, strict=True)), grid) - cost


@pytest.mark.parametrize("seed", SEEDS[:25])
def test_flexible_and_seasonal_offers_reach_the_solvers_optimum(seed):
    rows = single_area(seed)
    best, mw, _ = solved(rows)
    cleared = auction(rows)
    assert (surplus(rows, cleared), cleared.areas["RTO"].cleared_mw) == approx((best, mw), abs=1e-5)


def test_blocks_are_kept_or_dropped_as_the_solvers_surpluses_say():
    outcomes = []
    for seed in SEEDS[:40]:
        rows = [
            (*row[:4], row[2] if row[5] == "annual" and row[3] else 0, *row[5:]) for row in single_area(seed)
        ]

        def after_make_whole(offered):
            best, _, mw = solved(offered)
            short = {r[0]: r[3] * (r[4] - mw[r[0]]) for r in offered if 1e-6 < mw[r[0]] < r[4] - 1e-6}
            return best - sum(short.values()), short

        kept, (best, short) = rows, after_make_whole(rows)
        while short:  # no two prices are equal, so one block at most is short
            without = [row for row in kept if row[0] not in short]
            other = after_make_whole(without)
            outcomes.append(other[0] > best + 1e-6)
            if not outcomes[-1]:
                break
            kept, (best, short) = without, other
        cleared = auction(rows)
        owed = by_offer(cleared, "make_whole_usd_per_day")
        blocks_usd = sum(owed[row[0]] for row in rows if row[4])
        assert surplus(rows, cleared) - blocks_usd == approx(best, abs=1e-5), seed
        assert len(cleared.dropped) == len(rows) - len(kept), seed
    assert outcomes.count(True) >= 3 and outcomes.count(False) >= 3
