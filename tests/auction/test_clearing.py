"""Auctions worked on paper. The RTO's curve is 400 at 1,000 MW, 200 at 1,100 and 0 at 1,300."""

import pytest
from auction.auctions import LDA, RTO, auction, by_offer, offer, offers, prices
from pytest import approx

from eas.auction import tables
from eas.auction.clearing import clear
from eas.auction.demand import curves_in, demand_from_points, demand_of, smallest_holding, tree_of
from eas.auction.stack import prepare
from eas.auction.supply import supply_steps
from eas.capacity.performance import Part, aggregate_charge
from eas.capacity.tables import capacity_tables
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.resolve import default_run

COLLARED = {"RTO": [(1050, 300), (1100, 200), (1200, 100), (1300, 100)]}
NESTED = {"RTO": RTO, "EMAAC": LDA}
DROP = {"RTO": [(1000, 400), (1100, 80), (1100, 0)]}


@pytest.mark.parametrize(
    ("stack", "points", "price", "mw", "set_by"),
    [
        ([(1000, 0), (500, 150)], None, 150, 1150, "offer"),
        ([(1050, 0), (500, 350)], None, 300, 1050, "curve"),  # between offers
        ([(1200, 10)], None, 100, 1200, "curve"),  # after the last
        ([(900, 0), (500, 401)], None, 400, 900, "shortage"),
        ([(900, 0), (500, 400)], None, 400, 1000, "offer"),  # at the top, up to point 1
        ([(2000, 0)], None, 0, 1300, "offer"),  # nothing beyond the last point
        ([(900, 0), (500, 300.01)], COLLARED, 300, 900, "cap"),
        ([(1500, 0), (500, 100), (500, 100.01)], COLLARED, 100, 2000, "floor"),
        ([(1100, 10), (50, 90)], DROP, 80, 1100, "curve"),  # both vertical: the highest consistent price
        ([(1100, 10), (50, 60)], DROP, 60, 1100, "offer"),
    ],
)
def test_one_area(stack, points, price, mw, set_by):
    rows = [offer(str(n), "RTO", *figures) for n, figures in enumerate(stack)]
    rto = auction(rows, points, collar=(300, 100) if points is COLLARED else None).areas["RTO"]
    assert (rto.price_usd_per_mw_day, rto.cleared_mw, rto.set_by) == (approx(price), approx(mw), set_by)


def test_an_ldas_curve_gives_its_whole_price():
    """EMAAC imports 100, and its curve is at 250 at 350 MW. The RTO then needs 1,200 MW at 100."""
    rows = [
        offer("base", "PECO", 200, 0),
        offer("dear", "PS NORTH", 100, 250),
        offer("west", "AEP", 2000, 100),
    ]
    cleared = auction(rows, NESTED, {"EMAAC": 100})
    assert by_offer(cleared) == approx({"base": 200, "dear": 50, "west": 950})
    lda = cleared.areas["EMAAC"]
    assert lda[:5] == ("EMAAC", "RTO", 250, 150, approx(250))
    assert (lda.set_by, lda.marginal_offer, lda.curve_price_usd_per_mw_day) == ("offer", "dear", approx(250))
    assert cleared.resource_credits_usd_per_year == approx((250 * 250 + 950 * 100) * 365)
    made = tables.clearing_table(cleared), tables.cleared_offers_table(cleared)
    assert supply_steps(*made, "EMAAC").rows() == [
        ("imports", 0, 100, 0), ("cleared", 100, 300, 0), ("cleared", 300, 350, 250),
        ("uncleared", 350, 400, 250),
    ]  # fmt: skip
    assert supply_steps(*made, "RTO").rows() == [
        ("nested", 0, 50, 0), ("cleared", 50, 250, 0), ("cleared", 250, 1200, 100),
        ("uncleared", 1200, 2250, 100), ("uncleared", 2250, 2300, 250),
    ]  # fmt: skip


def test_an_lda_with_room_to_import_takes_its_parents_price():
    cleared = auction([offer("in", "PECO", 200, 90), offer("out", "AEP", 2000, 100)], NESTED, {"EMAAC": 390})
    assert prices(cleared) == {"RTO": 100, "EMAAC": 100}
    assert (cleared.areas["EMAAC"].set_by, cleared.areas["EMAAC"].cleared_mw) == ("parent", 200)


@pytest.mark.parametrize(("cetl", "inside", "outside"), [(370, 50, 150), (300, 80, 120)])
def test_ties_share_by_mw_unless_an_lda_bought_more(cetl, inside, outside):
    """200 MW are needed of 100 + 300 at $100. EMAAC alone wants 380 MW less its imports."""
    rows = [offer("base", "RTO", 1000, 0), offer("in", "PECO", 100, 100), offer("out", "AEP", 300, 100)]
    assert by_offer(auction(rows, NESTED, {"EMAAC": cetl})) == approx(
        {"base": 1000, "in": inside, "out": outside}
    )


def test_a_block_that_is_mostly_needed_is_made_whole():
    """Its 150 MW are worth 50 x 250 + 100 x 150 = 27,500, and its minimum costs 16,000."""
    cleared = auction([offer("base", "RTO", 1050, 0), offer("block", "RTO", 200, 100, min_mw=160)])
    assert cleared.areas["RTO"][2:5] == (100, 0, approx(1200))
    assert by_offer(cleared, "make_whole_usd_per_day") == approx({"base": 0, "block": 1000})


@pytest.mark.parametrize(
    ("others", "price", "mw"), [([], 110, 1190), ([offer("flex", "RTO", 50, 105)], 105, 1195)]
)
def test_a_block_that_is_barely_needed_gives_way(others, price, mw):
    """Its 10 MW are worth 1,050, and its minimum costs 20,000."""
    cleared = auction([offer("base", "RTO", 1190, 0), offer("block", "RTO", 200, 100, min_mw=200), *others])
    assert cleared.areas["RTO"][2:5] == approx((price, 0, mw))
    assert by_offer(cleared)["block"] == 0 and by_offer(cleared, "block_dropped")["block"]


def test_a_block_is_judged_on_the_curve_of_the_lda_that_it_prices():
    """Its 50 MW are worth 50 x 375 = 18,750 to EMAAC, against a cost of 60 x 250."""
    rows = [
        offer("base", "PECO", 200, 0),
        offer("block", "PECO", 60, 250, 60),
        offer("west", "AEP", 2000, 100),
    ]
    cleared = auction(rows, NESTED, {"EMAAC": 100})
    assert by_offer(cleared)["block"] == approx(50)
    assert cleared.areas["EMAAC"].make_whole_usd_per_day == approx(2500)


def test_pjms_example_of_a_seasonal_pair():
    """Its response in ER17-367, 1(b) and (c): $200 and $0 clear at $100, and the dearer is made whole."""
    pair = [
        offer("summer", "RTO", 100, 200, season="summer"),
        offer("winter", "RTO", 100, 0, season="winter"),
    ]
    cleared = auction([offer("base", "RTO", 1100, 0), *pair])
    assert prices(cleared) == approx({"RTO": 100}) and by_offer(cleared)["summer"] == 100
    assert by_offer(cleared, "make_whole_usd_per_day") == approx({"base": 0, "summer": 10_000, "winter": 0})
    revenue = by_offer(cleared, "revenue_usd_per_year")
    assert (revenue["summer"], revenue["winter"]) == approx((1_840_000 + 1_840_000, 1_810_000))
    assert cleared.resource_credits_usd_per_year == approx(1100 * 100 * 365 + 3_650_000 + 1_840_000)
    assert by_offer(auction([offer("base", "RTO", 5000, 99.99), *pair]))["summer"] == 0


def test_pjms_example_of_a_seasonal_tie():
    """1(d): three summer offers meet one winter offer."""
    summer = [offer(name, "RTO", 10, 100, season="summer") for name in "abc"]
    cleared = by_offer(auction([*summer, offer("w", "RTO", 10, 0, season="winter")]))
    assert cleared == approx({"a": 10 / 3, "b": 10 / 3, "c": 10 / 3, "w": 10})


def test_pjms_example_of_an_aggregate():
    """3(b): parts in Penelec, PECO and PSEG earn MAAC's price, and a shortfall is charged where it falls."""
    area = smallest_holding(["PENELEC", "PECO", "PSEG"])
    rows = [offer("aggregate", area, 50, 0), offer("m", "METED", 500, 150), offer("r", "RTO", 2000, 100)]
    cleared = auction(rows, {**NESTED, "MAAC": LDA, "PSEG": LDA}, {"MAAC": 0, "EMAAC": 350, "PSEG": 320})
    assert prices(cleared) == approx({"RTO": 100, "MAAC": 150, "EMAAC": 250, "PSEG": 400})
    assert by_offer(cleared, "price_usd_per_mw_day")["aggregate"] == 150
    assert aggregate_charge([Part(6, 1000), Part(-3, 2000), Part(-7, 3000)])[:2] == (4, 2700)


def test_only_matched_mw_count_in_an_lda_and_earn_its_price():
    rows = [
        offer("base", "PECO", 230, 0),
        offer("cheap", "PECO", 10, 0, season="summer"),
        offer("split", "PECO", 40, 120, season="summer"),
        offer("near", "PECO", 20, 0, season="winter"),
        offer("far", "AEP", 30, 10, season="winter"),
        offer("west", "AEP", 2000, 100),
    ]
    cleared = auction(rows, NESTED, {"EMAAC": 100})
    assert cleared.areas["EMAAC"][2:5] == approx((250, 150, 250)) and by_offer(cleared)["west"] == approx(920)
    paid = by_offer(cleared, "price_usd_per_mw_day")
    assert (paid["cheap"], paid["near"], paid["far"]) == approx((250, 250, 100))
    assert paid["split"] == approx((10 * 250 + 30 * 100) / 40)
    assert by_offer(cleared, "make_whole_usd_per_day")["split"] == approx(30 * 20)


def test_halves_bought_by_two_outer_areas_leave_an_lda_above_its_curve_and_say_so():
    """EMAAC declines its own pair at $400. MAAC then pairs the summer half, and the RTO the winter half."""
    rows = [
        offer("base", "PECO", 240, 0),
        *(offer(season, "PECO", 10, 400, season=season) for season in ("summer", "winter")),
        offer("near", "METED", 10, 0, season="winter"),
        offer("far", "AEP", 10, 0, season="summer"),
        offer("west", "AEP", 2000, 210),
    ]
    cleared = auction(rows, {**NESTED, "MAAC": LDA}, {"EMAAC": 100, "MAAC": 105})
    lda = cleared.areas["EMAAC"]
    assert (lda.price_usd_per_mw_day, lda.curve_price_usd_per_mw_day) == approx((300, 250))
    assert "EMAAC is above its curve" in cleared.notes[0]
    assert auction(rows[:-3], NESTED, {"EMAAC": 100}).notes == []


def test_a_pair_can_set_the_price():
    pair = [offer("s", "RTO", 500, 150, season="summer"), offer("w", "RTO", 400, 50, season="winter")]
    rto = auction([offer("base", "RTO", 1000, 0), *pair]).areas["RTO"]
    assert (rto.price_usd_per_mw_day, rto.marginal_offer, rto.paired_offer) == (100, "s", "w")


@pytest.mark.parametrize(
    ("mw", "spread", "added", "adder", "set_by"),
    [(20, 50, 20, 300, "curve"), (200, 50, 70, 50, "upgrade"), (200, 450, 0, 400, "shortage")],
)
def test_an_upgrade_clears_while_the_adder_exceeds_it(mw, spread, added, adder, set_by):
    """EMAAC starts at 300 MW and $500, against the RTO's $100."""
    link = offer("link", "EMAAC", mw, spread, kind="upgrade")
    cleared = auction(
        [offer("in", "PECO", 200, 0), offer("out", "AEP", 2000, 100), link], NESTED, {"EMAAC": 100}
    )
    lda = cleared.areas["EMAAC"]
    assert (lda.upgrade_mw, lda.adder_usd_per_mw_day, lda.set_by) == (approx(added), approx(adder), set_by)
    assert by_offer(cleared, "revenue_usd_per_year")["link"] == approx(added * adder * 365)
    assert cleared.areas["RTO"].cleared_mw == approx(1200)


def test_upgrades_a_cent_apart_settle_on_the_cheaper():
    """Each LDA wants 340 MW at $300. The RTO's curve is at $200 at 1,100 MW, so 80 MW of upgrades clear."""
    rows = [offer("base", "RTO", 500, 0)]
    for lda, spread in (("BGE", 100.01), ("DOM", 100)):
        rows += [offer(lda, lda, 1000, 300), offer(f"to {lda}", lda, 300, spread, kind="upgrade")]
    cleared = by_offer(auction(rows, {"RTO": RTO, "BGE": LDA, "DOM": LDA}, {"BGE": 0, "DOM": 0}))
    assert (cleared["to BGE"], cleared["to DOM"]) == approx((0, 80), abs=1e-4)


def test_a_parent_is_the_nearest_area_with_a_curve():
    tree = tree_of(["RTO", "MAAC", "PS NORTH", "EMAAC", "BGE", "DOM"])
    assert tree.parent == {"PS NORTH": "EMAAC", "EMAAC": "MAAC", "BGE": "MAAC", "MAAC": "RTO", "DOM": "RTO"}


def test_what_an_auction_lacks_is_named():
    with pytest.raises(EasError, match="RTO's VRR curve"):
        tree_of(["MAAC"])
    with pytest.raises(EasError, match=r"planning\.areas\.EMAAC\.cetl_mw"):
        auction([offer("a", "RTO", 1, 1)], NESTED)
    with pytest.raises(ValueError, match="other areas"):
        clear(prepare(offers([offer("a", "RTO", 1, 1)]), tree_of(NESTED)), auction([]).demand)


def test_curves_come_with_prd_from_the_planning_figures_or_a_release():
    settings = default_run("2026/2027").settings
    result = capacity_tables(settings, dict.fromkeys([*places.ZONES, "RTO"], 80_000))
    direct, stored = (
        demand_of(c, settings.planning, settings.year) for c in (result.curves, curves_in(result.vrr))
    )
    assert (direct.points == stored.points).all() and direct.notes == ()
    assert direct.collar_usd_per_mw_day == (329.17, 177.24)
    # 115 MW of PRD at an FPR of 0.917
    assert direct.points[-1, 0, 0] == approx(float(result.curves["RTO"]["base"][0].ucap_mw) - 105.5)
    assert (
        "no curve for MAAC"
        in demand_of({"RTO": result.curves["RTO"]}, settings.planning, settings.year).notes[0]
    )


@pytest.mark.parametrize(("start", "told"), [(2015, True), (2019, True), (2020, False)])
def test_years_with_product_rules_say_so(start, told):
    notes = demand_from_points(DeliveryYear(start), {"RTO": RTO}, {}).notes
    assert any("not modelled" in note for note in notes) == told
