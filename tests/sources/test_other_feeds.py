"""Feeds beside the usual ones: those that are read, and those that are only told apart."""

import bz2
import io
import lzma
import tarfile
import zipfile

import pytest
from sources.ingesting import in_force, read, write
from sources.samples import utc

from eas.errors import EasError
from eas.sources.parsing.reading import NearMiss, NotMarketData
from eas.sources.plain_tables import PLAIN_TABLES
from eas.warehouse.export import export_table
from eas.warehouse.ingest import ingest

UTC, FIVE = "datetime_beginning_utc", utc(2024, 1, 15, 5)
EIA = "UTC Timestamp (Interval Ending)"
GAS = "gas_day,point,price\n2024-01-15,TCO,3\n"


@pytest.fixture
def given(tmp_path):
    return lambda text, **options: read(write(tmp_path / "file", text), **options)


def intervals(row, first=0, count=12):
    """Rows from 05:00 whose prices are 0, 1, 2 and so on. Those of an hour average 5.5."""
    times = (f"2024-01-15 {5 + (first + 5 * n) // 60:02}:{(first + 5 * n) % 60:02}" for n in range(count))
    return "".join(row.format(time, n) + "\n" for n, time in enumerate(times))


FIVE_MINUTE_LMPS = {
    "Data Miner": f"{UTC},pnode_id,total_lmp_rt\n" + intervals("{},1,{}"),
    "a revised interval": f"{UTC},pnode_id,total_lmp_rt,version_nbr\n2024-01-15 05:05,1,99,1\n"
    + intervals("{},1,{},2"),
    "gridstatus": "interval_start_utc,market,location_id,lmp\n" + intervals("{},REAL_TIME_5_MIN,1,{}"),
    "EIA": f"PJM Real-Time\n{EIA},PJM Total LMP\n" + intervals("{},{}", first=5),
}


@pytest.mark.parametrize("name", FIVE_MINUTE_LMPS)
def test_five_minute_lmps_are_averaged_only_over_whole_hours(given, name):
    text = FIVE_MINUTE_LMPS[name]
    assert given(text)[0] == {"lmp": [(FIVE, "PJM-RTO", "RT", 5.5, None, None)]}
    tables, reading = given(text.rstrip().rpartition("\n")[0] + "\n")
    assert tables == {} and "lack the price of one or more" in reading.warnings[0]


def test_five_minute_reserve_prices(given):
    text = f"{UTC},ancillary_service,unit,value\n" + intervals("{},RTO Synchronized Reserve,Price,{}")
    assert given(text)[0] == {"ancillary": [(FIVE, "synchronized", 5.5)]}


def test_one_stray_time_does_not_make_hourly_prices_five_minute_ones(given):
    with pytest.raises(EasError, match=r"line 3.*is not on the hour"):
        given(f"{UTC},pnode_id,total_lmp_rt\n2024-01-15 05:00,1,3\n2024-01-15 06:05,1,3\n")


def test_verified_hours_beat_means_which_beat_unverified_prices_also_once_exported(tmp_path):
    texts = [
        f"{UTC},pnode_id,total_lmp_rt,version_nbr\n2024-01-15 05:00,1,7,1\n",
        FIVE_MINUTE_LMPS["Data Miner"],
        f"{UTC},pnode_id,total_lmp_rt,occ_check\n" + intervals("{},1,9{},1"),
    ]
    paths = [write(tmp_path / f"{n}.csv", text) for n, text in enumerate(texts)]
    ingest(tmp_path / "a", paths)
    ingest(tmp_path / "b", paths[1:])
    assert [in_force(tmp_path / name, "lmp", "lmp") for name in "ab"] == [[(7,)], [(5.5,)]]
    ingest(tmp_path / "c", paths[2:])
    export_table(tmp_path / "c", PLAIN_TABLES["lmp"], tmp_path / "out.csv", provenance=True)
    ingest(tmp_path / "b", [tmp_path / "out.csv"]).raise_for_failures()
    assert in_force(tmp_path / "b", "lmp", "lmp") == [(5.5,)]


LOAD = f"{UTC},zone,load_area,mw,is_verified\n"


def test_verified_load_beats_unverified_load_and_eias(tmp_path):
    texts = [
        f"{LOAD}2024-01-15 05:00,BC,BC,3000,True\n2024-01-15 05:00,BC,BC,3300,False\n",
        f"{LOAD}2024-01-15 05:00,BC,BC,3100,False\n",
        f"{EIA},BGE Actual Load (MW)\n2024-01-15 06:00,3200\n",
    ]
    ingest(
        tmp_path / "w", [write(tmp_path / f"{n}.csv", t) for n, t in enumerate(texts)]
    ).raise_for_failures()
    assert in_force(tmp_path / "w", "load") == [(FIVE, "BGE", 3000)]


@pytest.mark.parametrize(
    "areas",
    [
        [{"DOM": 900}, {"VEPCO": 900}],
        [{"DOM": 900}, {"DOM": 900}, {"DOM": 800, "NEW": 100}, {"DOM": 800, "NEW": 100}],
        [{"DOM": 800, "OLD": 100}, {"DOM": 800, "NEW": 100}, {"DOM": 800, "OLD": 100}],
    ],
    ids=["renamed", "split off", "renamed and back"],
)
def test_a_change_of_load_areas_loses_no_hour(given, areas):
    rows = (
        f"2024-01-15 0{n}:00,DOM,{a},{mw},True\n" for n, hour in enumerate(areas) for a, mw in hour.items()
    )
    tables, reading = given(LOAD + "".join(rows))
    assert ([row[2] for row in tables["load"]], reading.warnings) == ([900] * len(areas), [])


def test_a_zone_beside_its_own_areas_is_not_counted_twice(given):
    rows = (f"2024-01-15 05:00,PEP,{area},True\n" for area in ("PEP,900", "PEPCO,800", "SMECO,100"))
    assert given(LOAD + "".join(rows))[0]["load"] == [(FIVE, "PEPCO", 900)]


def test_eias_two_pennsylvania_electrics(given):
    doubtful = "Pennsylvania Electric Company Actual Load (MW)"
    tables, reading = given(f"{EIA},{doubtful},First Energy - {doubtful}\n2024-01-15 06:00,4500,2000\n")
    assert tables["load"] == [(FIVE, "PECO", 4500), (FIVE, "PENELEC", 2000)]
    assert "as PECO" in reading.warnings[0]
    alone = f"{EIA},{doubtful},ComEd Actual Load (MW)\n2024-01-15 06:00,4500,9000\n"
    assert given(alone)[0]["load"] == [(FIVE, "COMED", 9000)]
    assert given(alone, names={"Pennsylvania Electric Company": "PECO"})[0]["load"][1] == (FIVE, "PECO", 4500)


def test_a_short_name_of_two_zones_is_not_read_in_silence(given):
    text = "time_utc,zone,load_mw\n2024-01-15 05:00,DP&L,2000\n"
    tables, reading = given(text)
    assert tables["load"][0][1] == "DPL" and "DP&L=DAY" in reading.warnings[0]
    tables, reading = given(text, names=["DP&L=DAY"])
    assert (tables["load"][0][1], reading.warnings) == ("DAY", [])


@pytest.mark.parametrize("key", ["response", "items"])
def test_another_programs_lines_of_json_are_not_taken_for_a_damaged_reply(given, key):
    with pytest.raises(NotMarketData, match="not a Data Miner or EIA reply"):
        given(f'{{"{key}": "a"}}\n' * 2)


def test_markets_stacked_under_a_column_that_names_them(given):
    text = f"{UTC},pnode_id,market,total_lmp\n2024-01-15 05:00,1,Day-Ahead,40\n2024-01-15 05:00,1,RT,38\n"
    assert [row[2:4] for row in given(text)[0]["lmp"]] == [("DA", 40), ("RT", 38)]
    with pytest.raises(EasError, match="line 3, column market: 'RT' is not the market of the column"):
        given(text.replace("total_lmp", "total_lmp_da"))
    with pytest.raises(EasError, match="line 2, column total_lmp_da: a blank"):
        given(f"{UTC},pnode_id,total_lmp_da,total_lmp_rt\n2024-01-15 05:00,1,,\n")


ROW = "\n2024-01-15 05:00,"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"NYISO Day-Ahead\n{EIA},PJM LMP{ROW}3\n", "of NYISO, not PJM's"),
        (f"PJM\n{EIA},ComEd Forecast Load (MW){ROW}3\n", "neither LMPs nor actual load"),
        (f"Time,Market,Location,Location Type,LMP{ROW}DAY_AHEAD_HOURLY,PJM,Zone,3\n", "no hourly.*PJM node"),
        (f"{UTC},locale,service,mcp{ROW}PJM RTO Reserve Zone,Synchronized Reserve,3\n", "day-ahead reserve"),
        (f"{UTC},area,instantaneous_load{ROW}PJM RTO,3\n", "hrl_load_metered"),
        (f"{UTC},area,solar_forecast_mwh{ROW}RTO,3\n", "forecasts of solar"),
        (f"{UTC},tie_line,actual_flow{ROW}ALTE,3\n", "not the columns of a feed used here"),
        ("Price hub,Delivery start date,Delivery end date,Wtd avg price $/MWh\n", "index prices of power"),
        ("observation_date,MHHNGSP\n2024-01-01,3\n", "DHHNGSP"),
        ("Date,Node," + ",".join(f"HE{n:02}" for n in range(1, 25)), "hours in columns"),
        ("Date," + ",".join(str(100 * n) for n in range(1, 25)), "hours in columns"),
        ("Date," + ",".join(f"Hour {n}" for n in range(24)), "hours in columns"),
        ("Date,HE,Node,LMP\n2024-01-15,1,PEPCO,3\n", "hour ending 1 begins at 00:00"),
        ("Date,PJM West,AD Hub\n2024-01-15,30,29\n", "a column for each of several PJM zones or hubs"),
        ("Interval Start,Zone,Load Area,MW\n", "load as gridstatus exports it"),
        ("Time Stamp,Name,PTID,LBMP ($/MWHr)\n", "NYISO"),
        ("DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n", "ERCOT"),
        (
            "interval_start_utc,interval_end_utc,market,location,lmp"
            f"{ROW}2024-01-16 05:00,DAY_AHEAD_HOURLY,BGE,3",
            "averaged over more than an hour",
        ),
        ("OPR_DT,OPR_HR,NODE,LMP_TYPE,MW\n", "CAISO"),
        ("period,respondent,type,value\n", "Grid Monitor"),
        ("Date,Henry Hub Natural Gas Futures Contract 1\n2024-01-16,3\n", "without their delivery months"),
    ],
)
def test_a_near_miss_says_what_it_is(given, text, reason):
    with pytest.raises(NearMiss, match=reason):
        given(text)


@pytest.mark.parametrize(
    "header",
    [
        "time_utc,zone,load_gw",
        "time_utc,zone,load_forecast_mw",
        "time_est,zone,load_mw",
        "time_ending_utc,node,market,lmp",
        "gas_day,point,price_cents",
        "gas_day,point,price_gj",
        "gas_day,point,priceMcf",
        "time_he_utc,node,market,lmp",
        "datetime_ending_utc,pnode_id,total_lmp_da",
    ],
)
def test_no_rename_is_advised_that_would_store_a_wrong_figure(given, header):
    with pytest.raises(NearMiss, match="has no column") as refusal:
        given(header + "\n")
    assert "name" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "time_utc,zone,load_mw,source\n2024-01-15 05:00,BGE,3,250\n2024-01-15 06:00,BGE,950,meter\n",
        "gas_day,point,price,volume\n2024-01-15,TCO,3,45\n2024-01-16,TCO,3.5\n2024-01-17,TCO,3.6\n",
        "time_utc,node,market,lmp,congestion,loss\n2024-01-15 05:00,BGE,DA,-1,050,2\n",
    ],
)
def test_a_split_number_in_a_row_of_the_usual_length_is_warned_of(given, text):
    [warning] = given(text)[1].warnings
    assert "two halves" in warning and "line 2" in warning


def test_what_else_lies_in_a_folder_stops_nothing_and_stores_nothing(tmp_path):
    others = {
        "shop.csv": "product,price\nCoffee,3\n",
        "coin.csv": "time_utc,price\n2024-01-15 05:00,43000\n",
        "notes.md": "# Columns\n\n| gas_day | point | price |\n| --- | :-- | --: |\n| day | name | $ |\n",
        "gas.csv.crdownload": GAS,
        "gas.csv.part": GAS,
    }
    for name, text in others.items():
        write(tmp_path / "in" / name, text)
    with zipfile.ZipFile(tmp_path / "in" / "memo.odt", "w") as memo:
        memo.writestr("mimetype", "application/vnd.oasis.opendocument.text")
        memo.writestr("content.xml", "<text/>")
    report = ingest(tmp_path / "w", [tmp_path / "in"])
    assert [file.status for file in report.files] == ["not_market_data"] * 4
    assert "ancillary" not in str([file.notes for file in report.files])


def test_reserve_prices_that_lack_their_times_are_a_mistake(given):
    with pytest.raises(EasError, match="plain ancillary, but has no column time_utc"):
        given("product,price\nsynchronized,3\n")


def tar(mode, **members):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode=mode) as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(f"./in/{name}")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return packed.getvalue()


@pytest.mark.parametrize("mode", ["w", "w:bz2", "w:xz"])
def test_a_tars_files_load_by_name(tmp_path, mode):
    path = write(tmp_path / "all", tar(mode, b=GAS.replace(",3", ",4"), a=GAS, **{"._a": "x"}))
    assert [file.path for file in ingest(tmp_path / "w", [path]).files] == [f"{path}/in/a", f"{path}/in/b"]
    assert in_force(tmp_path / "w", "gas_spot", "price") == [(4,)]


def test_other_compressions_and_a_tar_cut_short(tmp_path):
    whole = tar("w", a=GAS, b=GAS)
    contents = [bz2.compress(GAS.encode()), lzma.compress(GAS.encode()), whole[:1024], whole[:520]]
    report = ingest(tmp_path / "w", [write(tmp_path / str(n), data) for n, data in enumerate(contents)])
    assert [file.status for file in report.files] == ["loaded", "unchanged", "failed", "failed"]
    assert "cut short" in report.files[2].error
