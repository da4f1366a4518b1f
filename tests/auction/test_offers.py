import polars as pl
import pytest
from auction.auctions import RTO, YEAR

from eas.auction.clearing import clear
from eas.auction.demand import demand_from_points
from eas.auction.offers import read_offers
from eas.auction.stack import prepare
from eas.auction.tables import cleared_offers_table, offers_in
from eas.errors import EasError

HEADER = "offer,area,mw,price_usd_per_mw_day,min_mw,season,kind"
DEMAND = demand_from_points(YEAR, {"RTO": RTO, "MAAC": RTO}, {"MAAC": 900})


def read(tmp_path, *lines):
    (tmp_path / "offers.csv").write_text("\n".join(lines) + "\n")
    return read_offers(tmp_path / "offers.csv")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("b,MACC,1,1,,,", "Did you mean MAAC"),
        ("b,WESTERN HUB,1,1,,,", "not a zone"),
        ("b,,1,1,,,", "area"),
        (",RTO,1,1,,,", "offer"),
        ("a,RTO,1,1,,,", "earlier offer"),
        ("b,RTO,-1,1,,,", "negative"),
        ("b,RTO,1,-1,,,", "negative"),
        ("b,RTO,1,1,-1,,", "negative"),
        ("b,RTO,,1,,,", "mw"),
        ("b,RTO,1,,,,", "price_usd_per_mw_day"),
        ("b,RTO,1,nan,,,", "price_usd_per_mw_day"),
        ("b,RTO,inf,1,,,", "mw"),
        ("b,RTO,1e9,1,,,", "mw"),
        ("b,RTO,1,1,2,,", "above the MW"),
        ("b,RTO,1,1,,spring,", "summer or winter"),
        ("b,RTO,1,1,,,plant", "resource or upgrade"),
        ("b,RTO,1,1,1,summer,", "flexible"),
        ("b,MAAC,1,1,1,,upgrade", "flexible"),
        ("b,MAAC,1,1,,winter,upgrade", "annual"),
        ("b,RTO,1,1,,,upgrade", "imports nothing"),
        ("b,PECO,1,1,,,upgrade", "Name one of MAAC"),
    ],
)
def test_a_bad_offer_is_refused_with_its_line(tmp_path, row, said):
    with pytest.raises(EasError, match=r"(?s)offers\.csv.*line 3") as caught:
        prepare(read(tmp_path, HEADER, "a,RTO,10,5,,,", row), DEMAND.tree)
    assert said in str(caught.value)


def test_a_table_with_no_rows_is_refused(tmp_path):
    with pytest.raises(EasError, match="no offers"):
        read(tmp_path, HEADER)


def test_an_offer_named_total_is_kept_and_a_sum_beneath_the_offers_is_not(tmp_path):
    offers = read(tmp_path, HEADER, "a,RTO,10,5,,,", "Total Solar,RTO,20,6,,,", "Total,,30,,,,")
    assert offers.table["offer"].to_list() == ["a", "Total Solar"]


def test_spellings_defaults_and_warnings(tmp_path):
    header = "Offer;Area;MW;Price USD per MW day;Season;minmum_mw"
    offers = read(tmp_path, header, "007;psnorth;1,5;$20;Summer;1", "NA;Dominion;2;60000;;")
    assert offers.table.rows() == [
        ("007", "PS NORTH", 1.5, 20, 0, "summer", "resource"),
        ("NA", "DOM", 2, 60_000, 0, "annual", "resource"),
    ]
    unused, dear, unpaired = offers.warnings
    assert "Did you mean min_mw" in unused and "line 3" in dear and "no summer offer can clear" in unpaired
    assert not offers.file.synthetic


def test_offers_come_back_from_a_releases_table(tmp_path):
    rows = ["z,AEP,1190.1,0.1,,,,true", "b,RTO,200,100,200,,,", "s,PL,9,3,,summer,,", "u,MAAC,5,1,,,upgrade,"]
    offers = read(tmp_path, f"{HEADER},synthetic", *rows)
    table = cleared_offers_table(clear(prepare(offers, DEMAND.tree), DEMAND))
    table.write_parquet(tmp_path / "cleared.parquet")
    again = offers_in(pl.read_parquet(tmp_path / "cleared.parquet"))
    assert again.table.equals(offers.table) and offers.file.synthetic
    assert table["offer"].to_list() == ["z", "b", "s", "u"]
    assert cleared_offers_table(clear(prepare(again, DEMAND.tree), DEMAND)).equals(table)
