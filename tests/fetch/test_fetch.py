import gzip
import json
import os
import zipfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote_plus

import polars as pl
import pytest
from fetch.mock_services import EIA_KEY, HOUR, NODES, PJM_KEY, TIME, henry_price
from markets import HUB, Market

from eas.errors import EasError, TransientError
from eas.settings.resolve import load_run
from eas.sources.download import clock as real_clock
from eas.sources.download.folder import DownloadFolder
from eas.sources.download.services import without_keys
from eas.warehouse.catalogue import set_withdrawn
from eas.warehouse.coverage import Coverage
from eas.warehouse.ingest import ingest
from eas.warehouse.snapshot import Snapshot
from eas.warehouse.source_files import source_files
from eas.warehouse.store import connect
from eas.workflows.downloads import download_ids
from eas.workflows.fetch import fetch as fetch_missing
from eas.workflows.fetch import keys_are_set, take_download
from eas.workflows.fetch_plan import plan_downloads

MARCH_3, DECEMBER_30 = datetime(2019, 3, 3, tzinfo=UTC), datetime(2019, 12, 30, tzinfo=UTC)
REAL_CLOCK = SimpleNamespace(now=real_clock.now, monotonic=real_clock.monotonic)
time_utc = pl.col("time_utc")


def hub_lacking(folder, day=MARCH_3):
    """A flat market at the hub, without one day of LMPs."""
    return Market(folder).hub().drop("lmp", time_utc.is_between(day, day + 23 * HOUR))


def fetch(market, locations=(HUB,), **overrides):
    return fetch_missing(load_run(market.write(locations), overrides), market.workspace)


def held(workspace, table):
    with connect(workspace) as con:
        return Snapshot(con, [file for file in source_files(con) if not file.withdrawn]).rows(table)


def statuses(report):
    return [outcome.status for outcome in report.outcomes]


def replies(market):
    return DownloadFolder(market.workspace).replies()


def raw_pages(market):
    """By the name of the zip, then of its member."""
    pages = {}
    for path in sorted((market.workspace / "downloads" / ".raw").iterdir()):
        with zipfile.ZipFile(path) as archive:
            pages[path.stem] = {name: archive.read(name).decode() for name in archive.namelist()}
    return pages


def pepco_quotes(folder):
    folder.mkdir()
    return Market(folder).power(HUB).gas("HENRY").ftr(HUB).ftr("PEPCO", on_peak=9000, off_peak=4000)


def test_a_fetched_run_equals_one_from_files(tmp_path, mock):
    """Across the archive's end, and through faults."""
    settings = {
        "only_inputs": False,
        "fuel.points.PEPCO": "HENRY",
        "ancillary.products": ["synchronized", "non_synchronized", "regulation"],
        "resource.non_synchronized_mw": 50,
    }
    fetched, given = pepco_quotes(tmp_path / "fetched"), pepco_quotes(tmp_path / "given")
    mock.faults.extend([503, None, "short page", None, 429, "empty", None, "no match"])
    report = fetch(fetched, ["PEPCO"], **settings)
    assert (report.lacking, mock.refusals) == ([], [])
    assert report.warnings == ["fuel.points.WESTERN HUB has no effect: no gas is burnt there in this run."]

    given.write()
    for feed in ("da_hrl_lmps", "rt_hrl_lmps", "ancillary_services", "reg_zone_prelim_bill"):
        rows = pl.DataFrame(mock.rows(feed, datetime(2019, 1, 1), datetime(2020, 1, 2), NODES[:2]))
        rows.write_csv(given.folder / "in" / f"{feed}.csv")
    days = [day for n in range(380) if (day := date(2018, 12, 24) + timedelta(n)).weekday() < 5]
    gas = "".join(f"{day},{henry_price(day)}\n" for day in days)
    (given.folder / "in" / "gas.csv").write_text(f"observation_date,DHHNGSP\n{gas}")

    one, other = (market.run(["PEPCO"], **settings) for market in (fetched, given))
    for table in ("offsets", "hourly"):
        assert pl.read_parquet(one.path / f"{table}.parquet").equals(
            pl.read_parquet(other.path / f"{table}.parquet")
        )
    assert pl.read_parquet(one.path / "offsets.parquet")["net_eas_usd_per_mw_year"].item() > 10_000
    assert one.manifest["fills"] == []

    saved = [path.read_bytes() for path in (fetched.workspace / "downloads").rglob("*") if path.is_file()]
    unpacked = b"".join(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data for data in saved)
    assert b"RNGWHHD" in unpacked
    assert PJM_KEY.encode() not in unpacked
    assert EIA_KEY.encode() not in unpacked

    mock.requests.clear()
    assert fetch(fetched, ["PEPCO"], **settings).outcomes == mock.requests == []


def test_the_raw_pages_are_kept_as_sent_but_for_the_key(tmp_path, mock):
    market = hub_lacking(tmp_path).drop("gas_spot", pl.col("gas_day").dt.month() == 5)
    mock.most_rows = 20
    fetch(market)
    raw = raw_pages(market)
    assert [f"{name}.json.gz" for name in raw] == [path.name for path in replies(market)]
    requests = [json.loads(pages.pop("requests.json")) for pages in raw.values()]
    assert [list(names) for names in requests] == [list(pages) for pages in raw.values()]
    assert "/da_hrl_lmps?startRow=21&" in requests[0]["002.json"]
    assert "?api_key=[key]&" in requests[-1]["001.json"]
    assert EIA_KEY in mock.sent[-1]
    kept = [page for pages in raw.values() for page in pages.values()]
    assert kept == [text.replace(EIA_KEY, "[key]") for text in mock.sent]
    assert len(ingest(tmp_path / "other", [market.workspace / "downloads"]).files) == 3


@pytest.mark.parametrize(
    "echo", [r"eia+secret\/0815", r"eia\u002Bsecret/0815", "eia%2bsecret%2F0815", "eia&#43;secret&#x2F;0815"]
)
def test_a_key_is_hidden_however_it_is_escaped(echo):
    assert without_keys(f'{{"given": "{echo}"}}') == '{"given": "[key]"}'


def test_only_the_missing_hours_are_stored(tmp_path):
    market = hub_lacking(tmp_path).drop(
        "lmp", (time_utc == MARCH_3 + timedelta(9)) & (pl.col("market") == "DA")
    )
    report = fetch(market)
    assert [(outcome.status, outcome.rows) for outcome in report.outcomes] == [("new", 25), ("new", 24)]
    assert held(market.workspace, "lmp").filter(lmp=30.0, loss=0.0).height == market.tables["lmp"].height
    assert report.lacking == []


def test_an_interrupted_fetch_goes_on_where_it_stopped(tmp_path, mock):
    market = hub_lacking(tmp_path)
    mock.faults.extend([None, *[503] * 6])
    with pytest.raises(TransientError):
        fetch(market)
    mock.requests.clear()
    assert fetch(market).lacking == []
    assert [feed for feed, _ in mock.requests] == ["rt_hrl_lmps"]


def test_hours_refused_at_the_archives_edge_are_a_gap_that_the_next_fetch_fills(tmp_path, mock, clock):
    june = time_utc.is_between(datetime(2019, 6, 1, tzinfo=UTC), datetime(2019, 6, 30, 23, tzinfo=UTC))
    market, mock.edge_hours = Market(tmp_path).hub().drop("lmp", june), 2
    report = fetch(market)
    assert [outcome.rows for outcome in report.outcomes] == [30 * 24 - 4] * 2
    assert "refused 2019-06-15 02:00 to 2019-06-15 05:00 UTC, at the moving edge" in report.warnings[0]
    again = fetch(market)
    assert statuses(again) == ["no_rows"] * 2
    assert "moving edge" in again.warnings[0]
    clock.time += timedelta(1)
    assert [outcome.rows for outcome in fetch(market).outcomes] == [4, 4]
    assert held(market.workspace, "lmp").filter(june).height == 2 * 30 * 24


def test_an_hour_refused_elsewhere_is_a_failure_that_costs_no_other_hour(tmp_path, mock):
    market, noon = hub_lacking(tmp_path), datetime(2019, 3, 3, 12)
    mock.refuses = lambda feed, first, last: feed == "rt_hrl_lmps" and first <= noon <= last
    with pytest.raises(EasError, match=r"for 2019-03-03 12:00 UTC, .*not these hours.*other hours are kept"):
        fetch(market)
    mock.refuses = lambda *_: False
    assert [outcome.rows for outcome in fetch(market).outcomes] == [1]


def test_saved_replies_are_loaded_again_and_not_downloaded_again(tmp_path, mock):
    market = hub_lacking(tmp_path)
    fetch(market)
    (market.workspace / "warehouse.duckdb").unlink()
    mock.requests.clear()
    assert fetch(market).lacking == mock.requests == []


def test_recent_hours_are_taken_again_until_they_have_settled(tmp_path, mock, clock):
    market, clock.time = hub_lacking(tmp_path, DECEMBER_30), datetime(2020, 1, 5, tzinfo=UTC)

    def loss():
        return held(market.workspace, "lmp").filter(time_utc=DECEMBER_30, market="RT")["loss"].item()

    assert statuses(fetch(market)) == ["new", "new"]
    assert statuses(fetch(market)) == ["unchanged", "unchanged"]
    assert (len(replies(market)), loss()) == (2, 0.25)

    sound = mock.edit
    mock.edit = lambda feed, time, row: (
        row | {"marginal_loss_price_rt": 0.26} if feed == "rt_hrl_lmps" else row
    )
    report = fetch(market)
    assert (sorted(statuses(report)), loss()) == (["new", "unchanged"], 0.26)
    assert "It revises 24 of the lmp figures" in report.warnings[0]

    # Revised back, and first seen long after: still a change, and the last to be looked for.
    mock.edit, clock.time = sound, datetime(2023, 1, 1, tzinfo=UTC)
    assert (sorted(statuses(fetch(market))), loss()) == (["new", "unchanged"], 0.25)
    assert fetch(market).outcomes == []


def test_hours_that_were_not_yet_published_come_later(tmp_path, clock):
    market, clock.time = hub_lacking(tmp_path, DECEMBER_30), DECEMBER_30 + 5 * HOUR
    assert [row.series for row in fetch(market).lacking] == [f"lmp {HUB} DA", f"lmp {HUB} RT"]
    clock.time += timedelta(1)
    report = fetch(market)
    assert ([outcome.rows for outcome in report.outcomes], report.lacking) == ([24, 24], [])


def test_a_gap_that_the_service_shares_is_reported_and_makes_no_file(tmp_path, mock):
    market, mock.edit = hub_lacking(tmp_path), lambda *_: None
    report = fetch(market)
    assert (statuses(report), len(report.lacking), replies(market)) == (["no_rows"] * 2, 2, [])
    assert "PJM Data Miner has no rows for it" in report.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"total_lmp_da": "soon"}, r"total_lmp_da.*soon(?s:.*)\.unreadable"),
        ({TIME: None}, r"layout that is not known.*\n.*\.raw.*\.zip"),
    ],
)
def test_a_reply_that_cannot_be_read_stops_no_other_and_no_later_fetch(tmp_path, mock, change, message):
    market, sound = hub_lacking(tmp_path), mock.edit
    mock.edit = lambda feed, time, row: row | change if feed == "da_hrl_lmps" else row
    with pytest.raises(EasError, match=f"1 of 2 downloads failed(?s:.*){message}"):
        fetch(market)
    mock.edit = sound
    report = fetch(market)
    assert (statuses(report), report.lacking) == (["new"], [])


def test_replies_that_fail_on_every_try_are_kept(tmp_path, mock):
    market = hub_lacking(tmp_path)
    mock.faults.extend(["no total"] * 6)
    with pytest.raises(EasError, match=r"lacked items or totalRows.*\.raw.*\.zip"):
        fetch(market)
    [pages] = raw_pages(market).values()
    assert [page for name, page in pages.items() if name != "requests.json"] == mock.sent


def test_synthetic_rows_do_not_hide_what_is_lacking(tmp_path):
    market = hub_lacking(tmp_path)
    made_up = Market(tmp_path).lmp(HUB).tables["lmp"].with_columns(synthetic=True)
    made_up.write_csv(tmp_path / "made_up.csv")
    assert ingest(market.workspace, [tmp_path / "made_up.csv"]).files[0].synthetic
    # With no inputs of its own, a run sees every file in the workspace.
    market.write()
    ingest(market.workspace, [tmp_path / "in"])
    assert statuses(fetch(market, inputs=[], only_inputs=False)) == ["new", "new"]


def test_downloads_belong_to_the_run_files_that_were_fetched_for(tmp_path, mock):
    market = hub_lacking(tmp_path)
    fetch(market)
    own = download_ids(load_run(market.write()), market.workspace)
    assert len(own) == 2
    for name, only_inputs, expected in [("open", False, []), ("strict", True, ["unchanged"] * 2)]:
        (tmp_path / f"{name}.toml").write_text(market.write().read_text())
        run = load_run(tmp_path / f"{name}.toml", {"only_inputs": only_inputs})
        assert download_ids(run, market.workspace) == []
        assert statuses(fetch_missing(run, market.workspace)) == expected
        assert download_ids(run, market.workspace) == own


def test_a_withdrawn_download_stays_withdrawn_until_its_file_is_deleted(tmp_path):
    market = hub_lacking(tmp_path)
    set_withdrawn(market.workspace, [fetch(market).outcomes[0].path], withdrawn=True)
    report = fetch(market)
    assert [row.series for row in report.lacking] == [f"lmp {HUB} DA"]
    assert "eas withdraw --restore" in report.warnings[0]
    Path(report.outcomes[0].path).unlink()
    assert fetch(market).lacking == []


def test_a_reading_option_reaches_downloads_made_before_it_was_set(tmp_path, mock):
    market = hub_lacking(tmp_path)
    mock.edit = lambda feed, time, row: row | {f"total_lmp_{feed[:2]}": 999.0}
    assert "The sum is used" in fetch(market).warnings[0]
    download_ids(load_run(market.write(), {"ingest.keep_lmp_totals": True}), market.workspace)
    assert held(market.workspace, "lmp").filter(lmp=999.0).height == 48


def test_a_service_without_a_key_is_skipped_and_said_to_be(tmp_path, mock, monkeypatch):
    market = hub_lacking(tmp_path).drop("gas_spot", pl.col("gas_day").dt.month() == 5)
    monkeypatch.setenv("PJM_API_KEY", " ")
    report = fetch(market)
    assert report.warnings[0] == "PJM Data Miner is skipped: PJM_API_KEY is not set."
    assert ([feed for feed, _ in mock.requests], keys_are_set()) == (["henry_hub"], True)
    assert {row.table for row in report.lacking} == {"lmp"}
    monkeypatch.delenv("EIA_API_KEY")
    assert not keys_are_set()


def test_gas_gaps_that_the_run_fills_are_left_to_the_users_own_source(tmp_path, mock):
    market = Market(tmp_path).hub().drop("gas_spot", pl.col("gas_day") == date(2019, 5, 8))
    assert fetch(market).outcomes == mock.requests == []


def take(folder, table, key, first, last):
    """Plan and take one series that nothing is held of."""
    plan = plan_downloads(
        [Coverage(table, key, (first, last), None, ((first, last),), problem="none")], [], 4
    )
    for download in plan.downloads:
        take_download(load_run(Market(folder).write()), folder / "workspace", download)
    return plan.warnings, held(folder / "workspace", table)


def test_load_areas_are_summed_whole_though_pages_split_them(tmp_path, mock):
    mock.most_rows, hour = 75, MARCH_3.replace(tzinfo=None)
    _, rows = take(tmp_path, "load", ("PEPCO",), MARCH_3, MARCH_3 + 9 * HOUR)
    areas = pl.DataFrame(mock.rows("hrl_load_metered", hour, hour + 9 * HOUR)).filter(zone="PEP")
    assert len(mock.requests) > 5
    assert (
        rows.sort("time_utc")["load_mw"].to_list()
        == areas.group_by(TIME).agg(pl.sum("mw")).sort(TIME)["mw"].to_list()
    )


@pytest.mark.parametrize("key", [("WEST", "solar"), ("RTO", "wind")])
def test_generation_is_downloaded(tmp_path, key):
    _, rows = take(tmp_path, "generation", key, MARCH_3, MARCH_3 + 9 * HOUR)
    assert rows.select("area", "technology").rows() == [key] * 10


@pytest.mark.parametrize("bus", ["5021", "oak", "OAK (5021)"])
def test_a_bus_is_downloaded_as_far_back_as_the_archive_allows(tmp_path, mock, bus):
    warnings, rows = take(tmp_path, "lmp", (bus, "DA"), MARCH_3, datetime(2019, 6, 18, 3, tzinfo=UTC))
    assert (rows["node"].to_list(), mock.refusals) == (["OAK (5021)"] * 24, [])
    assert warnings[0].startswith(
        f"Bus {bus} cannot be downloaded for 2019-03-03 00:00 to 2019-06-17 03:00 UTC"
    )


@pytest.mark.parametrize(
    ("node", "stored", "kind"),
    [
        ("Dominion Hub", "DOMINION HUB (35010337)", "HUB"),
        ("8001", "BIRCH (8001)", "AGGREGATE"),
        ("CEDAR", "CEDAR (8002)", "EHV"),
    ],
)
def test_other_hubs_and_aggregates_come_from_the_archive_by_type(tmp_path, mock, node, stored, kind):
    first = datetime(2019, 6, 10, tzinfo=UTC)
    warnings, rows = take(tmp_path, "lmp", (node, "DA"), first, first + 239 * HOUR)
    assert (rows["node"].to_list(), warnings, mock.refusals) == ([stored] * 240, [], [])
    assert {query.get("type") for _, query in mock.requests} == {None, kind}


def test_a_refused_list_of_nodes_does_not_stop_a_bus_given_by_id(tmp_path, mock):
    mock.faults.append(400)
    warnings, rows = take(tmp_path, "lmp", ("5021", "DA"), MARCH_3, datetime(2019, 6, 18, 3, tzinfo=UTC))
    assert ("list of nodes cannot be read" in warnings[0], rows.height) == (True, 24)


@pytest.mark.parametrize(
    ("bus", "why"), [("ELM", "several nodes of that name (777, 50210)"), ("ASH", "no node")]
)
def test_a_bus_name_is_never_guessed(tmp_path, bus, why):
    warnings, rows = take(tmp_path, "lmp", (bus, "DA"), DECEMBER_30, DECEMBER_30)
    assert why in warnings[0]
    assert rows.is_empty()


@pytest.fixture
def today(mock):
    """For a real process, which has the real clock."""
    mock.clock, mock.requests_per_minute = REAL_CLOCK, 600
    return {"PJM_REQUESTS_PER_MINUTE": "600"}


def test_the_command_says_what_it_got_and_what_is_left(tmp_path, cli, today):
    market = hub_lacking(tmp_path).drop("power_futures", pl.col("block") == "on_peak")
    command = ("fetch", market.write(), "--workspace", market.workspace)
    assert "Set PJM_API_KEY and fetch again" in cli(*command, env={"PJM_API_KEY": ""}, status=2).stderr
    done = cli(*command, env=today)
    assert "Downloads: 2 new, 0 unchanged, 0 empty." in done.stdout
    assert f"power_futures {HUB} on_peak. Source: ICE or CME" in done.stdout
    assert "PJM Data Miner: 2 downloads from http://127.0.0.1" in done.stderr


def test_the_flow_downloads_the_same_and_records_no_key(tmp_path, cli, today):
    market = hub_lacking(tmp_path).drop("gas_spot", pl.col("gas_day").dt.month() == 5)
    home = Path(os.environ["PREFECT_HOME"])
    command = ("fetch", market.write(), "--workspace", market.workspace, "--prefect", "--json")
    done = cli(*command, env=today | {"PREFECT_LOGGING_EXTRA_LOGGERS": "httpx"})
    result = json.loads(done.stdout)
    assert ([one["status"] for one in result["downloads"]], result["lacking"]) == (["new"] * 3, [])
    recorded = done.stderr.encode() + b"".join(
        path.read_bytes() for path in home.rglob("*") if path.is_file()
    )
    assert b"take-download" in recorded
    assert b"pjm-secret" not in recorded
    assert quote_plus(EIA_KEY).encode() not in recorded
    assert EIA_KEY.encode() not in recorded
