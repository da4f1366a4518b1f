"""Load's side, worked on paper."""

import pytest
from auction.auctions import LDA, RTO, auction, offer
from pytest import approx

from eas import charges
from eas.auction.load import LoadFigures, Outcome, bill, bill_for, scaling_factor
from eas.charges import AuctionRound, Interface
from eas.errors import EasError

PEAKS = {"AEP": 600, "PECO": 300, "DPL": 100}  # 1,200 MW clear, so obligations are 720, 360 and 120
SEPARATE = Outcome({"RTO": 100, "EMAAC": 150}, {"RTO": 1200, "EMAAC": 280}, {}, {})


def column(outcome, name, **figures):
    zones = bill_for(outcome, LoadFigures(PEAKS, **figures), 365).zones
    return [getattr(zone, name) for zone in zones.values()]


def test_an_ldas_load_pays_the_adder_and_is_credited_for_its_imports():
    assert column(SEPARATE, "obligation_mw") == approx([720, 360, 120])
    assert column(SEPARATE, "preliminary_price_usd_per_mw_day") == [100, 150, 150]
    assert column(SEPARATE, "reliability_charge_usd_per_day") == approx([72_000, 54_000, 18_000])
    net = 150 - 200 * 50 / 480
    assert column(SEPARATE, "net_load_price_usd_per_mw_day") == approx([100, net, net])
    assert bill_for(SEPARATE, LoadFigures(PEAKS), 366).total_usd_per_year == approx(
        (920 * 100 + 280 * 150) * 366
    )


@pytest.mark.parametrize(
    ("cleared", "upgrade", "certified", "load_mw", "incremental_mw"),
    [(280, 30, 40, 120, 40), (280, 30, 400, 0, 160), (500, 0, 40, -30, 0)],
)
def test_upgrades_then_incremental_rights_come_before_load(
    cleared, upgrade, certified, load_mw, incremental_mw
):
    outcome = SEPARATE._replace(cleared_mw={"RTO": 1200, "EMAAC": cleared}, upgrade_mw={"EMAAC": upgrade})
    figures = LoadFigures(PEAKS, grandfathered_mw={"EMAAC": 10}, incremental_ctr_mw={"EMAAC": certified})
    rights = bill_for(outcome, figures, 365).rights["EMAAC"]
    assert rights == approx((50, load_mw * 50, 500, upgrade * 50, incremental_mw * 50))


def test_make_whole_falls_on_the_smallest_area_with_an_adder():
    outcome = Outcome(
        {"RTO": 100, "EMAAC": 150, "PECO": 150, "AEP": 100},
        SEPARATE.cleared_mw,
        {},
        {"PECO": 960, "AEP": 1200},
    )
    assert column(outcome, "preliminary_price_usd_per_mw_day") == approx([101, 153, 153])
    entrant = column(SEPARATE, "preliminary_price_usd_per_mw_day", new_entry_usd_per_day={"DPL": 480})
    assert entrant == approx([100, 151, 151])


def test_prd_credits_are_funded_by_an_uplift():
    """50 MW of PRD are 60 MW of UCAP. Without them, EMAAC's obligation would be 1,200 x 350 / 950."""
    lda = (150 * 480 + 100 * (1200 * 350 / 950 - 480)) / 420
    rest = (100 * 720 + 150 * 480 - lda * 420) / 720
    assert column(SEPARATE, "adjusted_price_usd_per_mw_day", prd_mw={"PECO": 50}) == approx([rest, lda, lda])
    assert column(SEPARATE, "prd_credit_usd_per_day", prd_mw={"PECO": 50}) == approx([0, 60 * lda, 0])
    one_price = SEPARATE._replace(price_usd_per_mw_day={"RTO": 100})
    scaled = column(
        one_price, "adjusted_price_usd_per_mw_day", prd_mw={"PECO": 50}, prd_scaling={"PECO": 1.1}
    )
    assert scaled == approx([100 * 1200 / (1200 - 66)] * 3)


@pytest.mark.parametrize(("place", "share", "told"), [("DPL", 250 / 500, False), ("RTO", 250 / 1000, True)])
def test_a_sub_zones_adder_is_weighted_by_cleared_mw(place, share, told):
    rows = [offer("south", "DPL SOUTH", 250, 0), offer("north", place, 250, 0), offer("r", "RTO", 2000, 100)]
    cleared = auction(rows, {"RTO": RTO, "DPL SOUTH": LDA}, {"DPL SOUTH": 100})
    paid = bill(cleared, LoadFigures(PEAKS, rest_of_zone_mw={"DPL": 750}))
    assert paid.zones["DPL"].preliminary_price_usd_per_mw_day == approx(100 + 150 * share)
    assert any("750.0 MW" in note for note in paid.notes) == told


def test_an_auction_that_clears_nothing_costs_nothing():
    assert (
        bill(auction([offer("dear", "RTO", 10, 999)]), LoadFigures(PEAKS, {"AEP": 5})).total_usd_per_year == 0
    )


def test_the_small_charges():
    assert scaling_factor(1200, 1000, 0.96) == 1.25
    assert charges.supplier_obligation_mw(100, 1.25, 0.96) == 120
    assert charges.reliability_charge_usd_per_day(120, 150) == 18_000
    assert charges.substitution_charge_usd_per_day(30, 20) == 600
    rounds = [AuctionRound(900, 100, 50), AuctionRound(130, 20, 10, replacement_mw=30)]
    assert charges.price_after_auctions_usd_per_mw_day(rounds, 0.5) == approx(92 + 46 + 0.5)


def test_an_export_pays_the_spread_to_each_dearer_interface():
    zones = {"PSEG": Interface(150, 940, 500, 0.6), "AEP": Interface(80, 2000, 100, 0.4)}
    assert charges.export_charges(100, 100, zones) == {"PSEG": approx((3000, 1500, 1500)), "AEP": (0, 0, 0)}


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: LoadFigures({"MAAC": 5}), "MAAC"),
        (lambda: LoadFigures(PEAKS, {"DPL": 100}), "PRD of DPL"),
        (lambda: bill_for(SEPARATE, LoadFigures({"AEP": 1}), 365), "No zone of EMAAC"),
        (lambda: charges.substitution_charge_usd_per_day(-1, 5), "replacement_mw"),
        (lambda: charges.price_after_auctions_usd_per_mw_day([AuctionRound(5, 1, 0, 6)]), "replacement"),
        (lambda: charges.export_charges(1, 1, {"AEP": Interface(1, 1, 1, 0.5)}), "sum to 1"),
    ],
)
def test_impossible_figures_are_refused(call, said):
    with pytest.raises(EasError, match=said):
        call()
