"""A stand-in acts as if its rows had been loaded under the other name."""

import json
from datetime import date

import polars as pl
import pytest
from markets import HUB, Market, at, day, hour, month, on_peak, one, when
from polars.testing import assert_frame_equal

import eas
from eas import EasError
from eas.forwards.borrowed_basis import gas_ratio_warnings, hub_basis_warnings
from eas.forwards.substitutes import GAS, LMP, Substitute
from eas.studies.verify.verdict import verify

JULY = date(2022, 7, 1)
SHAPE = {"da": 20.0 + hour * 2 + month, "rt": 15.0 + hour * 3 + day, "congestion": month / 2, "loss": 0.5}
SPOT = 2 + pl.col("gas_day").dt.day() / 20


def market_of(folder, nodes=("PECO",), points=("TETCO_M3",)):
    folder.mkdir(exist_ok=True)
    market = Market(folder).hub().gas("TETCO_M3").ftr(HUB).ftr("PECO", on_peak=4080, off_peak=0)
    for node in nodes:
        market.lmp(node, **SHAPE)
    for point in points:
        market.spot(point, SPOT)
    return market


def used(release):
    return {(one.name, one.source, one.by_default) for one in release.record.substitutes}


@pytest.mark.parametrize("method", ["forward", "historical"])
def test_equal_rows_give_the_plain_runs_tables(tmp_path, method):
    plain = market_of(tmp_path / "plain").run(["PECO"], method=method)
    market = market_of(tmp_path / "other", ["PPL"], ["TCO"])
    release = market.run(
        ["PECO"], method=method, stand_ins__lmp={"peco zone": "ppl"}, stand_ins__gas={"default": "TCO"}
    )
    assert release.table_names == plain.table_names
    for name in plain.table_names:
        assert_frame_equal(release.table(name).drop("departs"), plain.table(name).drop("departs"))
    assert [text for text in release.record.departures if text not in plain.record.departures] == [
        "stand_ins.gas is used: the daily gas prices of TCO stand in by default for those of TETCO_M3.",
        "stand_ins.lmp is used: the LMPs of PPL stand in for those of PECO.",
    ]
    assert verify(release, market.workspace).problems == []


def test_a_name_applies_always_and_default_only_without_rows(tmp_path):
    market = market_of(tmp_path)
    named = market.run(["PECO"], stand_ins__lmp={"PECO": HUB})
    assert set(named.table("hourly")["historical_da_lmp_usd_per_mwh"]) == {30}
    idle = market.run(["PECO"], stand_ins__lmp={"default": HUB, "PECOO": HUB})
    assert used(idle) == set()
    warnings = " ".join(idle.record.warnings)
    assert "stand_ins.lmp.default has no effect" in warnings
    assert (
        "stand_ins.lmp.PECOO has no effect: the run needs no history of PECOO. Did you mean PECO?" in warnings
    )
    market.drop("lmp", (pl.col("node") == "PECO") & (pl.col("market") == "RT"))
    with pytest.raises(EasError, match="lmp PECO RT: nothing is held"):
        market.run(["PECO"], stand_ins__lmp={"default": HUB})


def test_chains_lead_to_the_name_that_must_be_got(tmp_path):
    market = market_of(tmp_path, ["DOM"])
    assert used(market.run(["PECO"], stand_ins__lmp={"PECO": "PPL", "PPL": "DOM"})) == {
        ("PECO", "DOM", False)
    }
    assert used(market.run(["PECO"], stand_ins__lmp={"PECO": "PPL", "default": "DOM"})) == {
        ("PECO", "DOM", True)
    }
    for table, lacking in [
        ({"PECO": "PPL"}, "PPL"),
        ({"default": "BGE", "BGE": "PPL"}, "PPL"),
        ({"PECO": "PECO", "default": "DOM"}, "PECO"),
    ]:
        with pytest.raises(EasError, match=f"lmp {lacking} DA"):
            market.run(["PECO"], stand_ins__lmp=table)
    with pytest.raises(EasError, match="PECO takes PPL takes PECO, which goes in a circle"):
        market.run(["PECO"], stand_ins__lmp={"PECO": "PPL", "PPL": "PECO"})


def test_history_in_place_of_ftrs(tmp_path):
    market = market_of(tmp_path)
    del market.tables["ftr"]
    with pytest.raises(EasError, match="no long-term auction"):
        market.run(["PECO"])
    release = market.run(["PECO"], stand_ins__congestion="history")
    july = release.table("forward_monthly").filter(month=JULY, block="on_peak")
    assert one(july, "congestion_usd_per_mwh") == pytest.approx(7 / 2)
    assert one(july, "price_usd_per_mwh") == pytest.approx(40 + 3.5 + 0.5 * 40 / 30)
    assert "historical congestion stands in for FTR prices at PECO" in release.record.departures[-1]
    assert verify(release, market.workspace).problems == []
    idle = market.run(stand_ins__congestion="history")
    assert used(idle) == set() and "stand_ins.congestion has no effect" in " ".join(idle.record.warnings)


def test_the_regulation_node_and_buses(tmp_path):
    market = market_of(tmp_path).ancillary("regulation", 20.0).power("N ILLINOIS HUB", on=60.0)
    market.write()
    oak = Market(tmp_path).lmp("OAK (5021)", when(on_peak, 99.0, 9.0)).tables["lmp"]
    oak.write_parquet(tmp_path / "in" / "oak.parquet")
    (tmp_path / "units.csv").write_text("unit,type,zone,bus\nA,ct,PECO,5021\nB,ct,PECO,elm\nC,ct,PECO,\n")
    release = market.run(
        ["PECO"],
        fleet="units.csv",
        ancillary={"products": ["regulation"], "regulation_node": "N ILLINOIS HUB"},
        stand_ins__lmp={"5021": "PECO", "default": "PECO"},
    )
    assert {name.upper() for name, *_ in used(release)} >= {"N ILLINOIS HUB", "ELM"}
    assert release.table("unit_offsets")["net_eas_usd_per_mw_year"].round(6).n_unique() == 1
    assert verify(release, market.workspace).problems == []


def test_verify_notices_a_stand_in_that_was_struck_from_the_manifest(tmp_path):
    market = market_of(tmp_path, [])
    release = market.run(["PECO"], stand_ins__lmp={"default": HUB})
    path = release.path / "manifest.json"
    path.chmod(0o644)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"substitutes": []}))
    [problem] = verify(eas.open_release(release.path), market.workspace).problems
    assert "substitutes are not those used: see stand_ins.lmp for PECO" in problem


def test_a_gap_message_gives_the_longest_and_the_setting_that_passes(tmp_path):
    market = Market(tmp_path).hub()
    market.drop("lmp", (month == 2) & (day == 1) & (hour < 5)).drop("lmp", at(2019, 3, 1, 1))
    market.drop("lmp", (month == 8) & (day == 1) & (hour < 9))
    with pytest.raises(
        EasError, match=r"2019-08-01 04:00 .*9 hours, the longest of 2 .*hours = 9 would pass"
    ):
        market.run()
    with pytest.raises(EasError):
        market.run(max_gap_hours=8)
    assert len(market.run(max_gap_hours=9).record.fills) == 2 * (5 + 1 + 9)


@pytest.mark.parametrize(
    ("gas", "said"),
    [
        ({}, None),
        ({"TRANSCO_Z5": "HENRY"}, "the ratio of HENRY to TRANSCO_Z6_NNY"),
        ({"TRANSCO_Z6_NNY": "HENRY"}, "the ratio of TRANSCO_Z5 to HENRY"),
        (
            {"TRANSCO_Z5": "HENRY", "TRANSCO_Z6_NNY": "HENRY"},
            "give TRANSCO_Z5 the same history as TRANSCO_Z6_NNY",
        ),
    ],
)
def test_a_stand_in_that_moves_an_illiquid_points_forward_is_pointed_out(gas, said):
    substitutes = [Substitute(GAS, *pair) for pair in gas.items()]
    follows = {"TRANSCO_Z5": "TRANSCO_Z6_NNY", "TRANSCO_Z6_NNY": "TRANSCO_Z6_NNY"}
    assert [said in text for text in gas_ratio_warnings(substitutes, follows)] == ([True] if said else [])


@pytest.mark.parametrize(
    ("lmp", "distorted"),
    [
        ({"DAY": "AEP"}, False),
        ({"DAY": "AEP-DAYTON HUB"}, False),
        ({"DAY": HUB, "AEP-DAYTON HUB": HUB}, False),
        ({"DAY": "PECO"}, True),
        ({"AEP-DAYTON HUB": HUB}, True),
    ],
)
def test_a_stand_in_that_gives_a_zone_the_basis_of_other_places_is_pointed_out(lmp, distorted):
    substitutes = [Substitute(LMP, *pair) for pair in lmp.items()]
    assert bool(list(hub_basis_warnings(substitutes, {"DAY": "AEP-DAYTON HUB", HUB: HUB}))) == distorted


def offsets_on(run_file, workspace, overrides):
    release = eas.run(run_file, workspace=workspace, overrides=overrides)
    return dict(release.table("offsets").select("location", "net_eas_usd_per_mw_year").rows())


def test_eighteen_zones_on_the_western_hubs_real_shapes(real, tmp_path):
    """The expected figures are those of a separate implementation.

    It read the first version of two real-time prices of 5 March 2024 that PJM later revised.
    """
    folder = real / "western_hub"
    prices = pl.read_csv(folder / "lmp" / "rt_hrl_lmps_2024.csv.gz", infer_schema=False)
    prices.filter(version_nbr="1").write_csv(tmp_path / "rt_hrl_lmps_2024.csv")
    others = [str(path) for path in (folder / "lmp").iterdir() if path.name != "rt_hrl_lmps_2024.csv.gz"]
    inputs = [*others, str(tmp_path / "rt_hrl_lmps_2024.csv"), "../pepco/futures", "../gas/gas_spot.csv.gz"]
    unrevised = offsets_on(folder / "run.toml", tmp_path / "w", {"inputs": inputs})
    expected = {"AECO": 55640, "PEPCO": 38349, "APS": 163538, "DOM": 61218, "COMED": 52014}
    assert {zone: unrevised[zone] for zone in expected} == pytest.approx(expected, abs=1)
    assert sum(unrevised.values()) / 18 == pytest.approx(86758, abs=1)
    revised = offsets_on(folder / "run.toml", tmp_path / "w", {})
    assert all(1 < revised[zone] - unrevised[zone] < 15 for zone in expected)
