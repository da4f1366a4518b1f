import gzip
import hashlib
import io
import json
import zipfile
from datetime import date

import pytest
from sources.ingesting import in_force, workbook, write
from sources.samples import H4, LMP_HEADER, SAMPLES, WINTER

from eas.errors import EasError
from eas.sources.node_names import MOST_BUSES
from eas.sources.options import ReadOptions
from eas.sources.parsing import limits
from eas.warehouse import storing
from eas.warehouse.catalogue import loaded_files, set_withdrawn
from eas.warehouse.in_force import in_force_sql
from eas.warehouse.ingest import ingest
from eas.warehouse.nodes import resolve_bus
from eas.warehouse.snapshot import Snapshot
from eas.warehouse.source_files import source_files
from eas.warehouse.store import connect


def gas(*prices, extra=""):
    rows = "".join(f"2021-01-{13 + n},TCO,{price}{extra and ',true'}\n" for n, price in enumerate(prices))
    return f"gas_day,point,price{extra}\n{rows}"


def lmps(*nodes, price=23, version=1):
    rows = (f"{WINTER[0]},{n},{name},,,LOAD,,{price},{price},0,0,True,{version}\n" for n, name in nodes)
    return f"{LMP_HEADER}\n{''.join(rows)}"


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "it's a [work]space"


@pytest.fixture
def load(tmp_path, workspace):
    def run(name, content=None, **options):
        path = tmp_path / name if content is None else write(tmp_path / name, content)
        [outcome] = ingest(workspace, [path], ReadOptions(**options)).files
        return outcome

    return run


def prices(workspace):
    return [price for (price,) in in_force(workspace, "gas_spot", "price")]


def test_a_folder_tells_what_loaded_what_failed_and_what_is_not_market_data(tmp_path, workspace):
    contents = {"a.csv": gas(2), "b.csv": gas(9, "x"), "c.txt": "Notes", "d.csv": gas(), "e/a.csv": gas(2)}
    for name, content in {**contents, "~$open.xlsx": "x", ".hidden": gas(7)}.items():
        write(tmp_path / name, content)
    first = ingest(workspace, [tmp_path])
    others = ["failed", "not_market_data", "not_market_data", "unchanged"]
    assert [file.status for file in first.files] == ["loaded", *others]
    assert [file.status for file in ingest(workspace, [tmp_path]).files] == ["unchanged", *others]
    assert prices(workspace) == [2]
    assert json.loads(json.dumps(first.to_json()))["counts"]["failed"] == 1
    with pytest.raises(EasError, match=r"(?s)b\.csv.*line 3, column price: 'x'"):
        first.raise_for_failures()


def test_a_named_file_must_be_market_data_or_a_template(load):
    assert "is not market data" in load("a.txt", "Notes").error
    assert "does not exist" in load("none.csv").error
    assert load("b.csv", gas()).status == "not_market_data"


def test_a_row_is_traced_to_its_line_and_its_files_hash(load, workspace):
    outcome = load("a.csv", text := f"Title\n{gas(2, 3)}2021-01-13,TCO,2.0\n")
    assert (outcome.sha256, outcome.notes) == (
        hashlib.sha256(text.encode()).hexdigest(),
        ["Skipped repeated rows: 1"],
    )
    assert in_force(workspace, "gas_spot", "price, file_id, line, version") == [(2, 1, 3, 1), (3, 1, 4, 1)]


def test_a_contradiction_stores_nothing_of_any_table(load, tmp_path, workspace):
    header = ["gas_day", "point", "price"]
    sheets = {
        "Load": [["time_utc", "zone", "load_mw"], ["2021-01-13 05:00", "BGE", 3000]],
        "Gas": [header, ["2021-01-13", "TCO", 2], ["2021-01-13", "tco", 2.5]],
    }
    workbook(tmp_path / "a.xlsx", sheets)
    assert (
        "2021-01-13, TCO: sheet 'Gas', line 2 gives 2.0, but sheet 'Gas', line 3 gives 2.5"
        in load("a.xlsx").error
    )
    with connect(workspace) as con:
        assert con.execute("SELECT count(*) FROM load").fetchall() == [(0,)]
        assert loaded_files(con) == []


def test_archives_give_an_outcome_for_each_member(tmp_path, workspace):
    book = workbook(tmp_path / "b.xlsx", {"S": [["gas_day", "point", "price"], ["2021-02-01", "TCO", 4]]})
    members = {"../a.csv.gz": gzip.compress(gas(2).encode()), "in.zip": zipped({"b": book.read_bytes()})}
    path = write(tmp_path / "in" / "all", zipped({**members, "notes.txt": "x", "__MACOSX/._a": "x"}))
    report = ingest(workspace, [path])
    assert [(file.path.removeprefix(f"{path}/"), file.status) for file in report.files] == [
        ("../a.csv.gz", "loaded"),
        ("in.zip/b", "loaded"),
        ("notes.txt", "not_market_data"),
    ]
    assert prices(workspace) == [2, 4]


def test_damaged_and_oversized_files_are_refused(load, tmp_path, monkeypatch):
    book = workbook(tmp_path / "b.xlsx", {"S": [["a"]]}).read_bytes()
    for content in (
        gzip.compress(gas(2).encode())[:-9],
        zipped({"a": gas(2)})[:-30],
        book[:900],
        b"PAR1 cut",
    ):
        assert "Download or save it again" in load("a", content).error
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 5000)
    assert "unpacks to over" in load("a.gz", gzip.compress(b"0" * 6000)).error
    assert "Split it" in load("a.csv", b"0" * 6000).error


def test_the_later_load_wins_and_the_change_is_reported(load, workspace):
    load("a.csv", gas(2, 3))
    [warning] = load("b.csv", gas(2, 3.5)).warnings
    assert "revises 1 of the gas_spot figures" in warning and "2021-01-14, TCO, from 3.0 to 3.5" in warning
    assert load("a.csv").status == "unchanged"
    assert prices(workspace) == [2, 3.5]
    with connect(workspace) as con:
        assert con.execute(f"SELECT sum(price) FROM ({in_force_sql('gas_spot', [1])})").fetchall() == [(5,)]


@pytest.mark.parametrize("group_files", [1, 2, 250])
def test_files_stored_together_keep_their_own_rows_and_warnings(
    tmp_path, workspace, monkeypatch, group_files
):
    monkeypatch.setattr(storing, "_GROUP_FILES", group_files)
    repeated, clashing = (gas(2, 3) + f"2021-01-13,TCO,{price}\n" for price in (2, 9))
    for name, text in zip(
        "abcde", (gas(1), repeated, clashing, lmps((5, "OAK")), gas(2, 3.5, 4)), strict=True
    ):
        write(tmp_path / "in" / name, text)
    a, b, c, d, e = ingest(workspace, [tmp_path / "in"]).files
    assert [(file.file_id, file.row_count) for file in (a, b, d, e)] == [(1, 1), (2, 2), (3, 1), (4, 3)]
    assert (a.warnings, b.notes) == ([], ["Skipped repeated rows: 1"]) and "contradict" in c.error
    assert [text.rpartition(", ")[2] for text in b.warnings + e.warnings] == [
        "from 1.0 to 2.0",
        "from 3.0 to 3.5",
    ]
    with connect(workspace) as con:
        rows = con.execute("SELECT file_id, price FROM gas_spot ORDER BY ALL").fetchall()
    assert rows == [(1, 1), (2, 2), (2, 3), (4, 2), (4, 3.5), (4, 4)]


def test_a_higher_version_beats_a_later_load(load, workspace):
    load("a.csv", lmps((51292, "BGE"), price=30, version=2))
    assert "stays in force" in load("b.csv", lmps((51292, "BGE"))).warnings[0]
    assert in_force(workspace, "lmp") == [(H4, "BGE", "DA", 30, 0, 0)]


def test_synthetic_rows_are_marked_in_the_file_and_lose_to_real_ones(load, workspace):
    assert not load("a.csv", gas(2)).synthetic
    assert load("b.csv", gas(8, 9, extra=",synthetic")).synthetic
    assert prices(workspace) == [2, 9]


def test_an_edit_that_is_undone_does_not_stay_in_force(load, workspace):
    load("a.csv", gas(2))
    load("a.csv", gas(5, 6))
    undone = load("a.csv", gas(2))
    assert prices(workspace) == [2, 6]
    assert "eas withdraw 2" in undone.warnings[-1]
    assert load("a.csv").status == "unchanged"


def test_a_withdrawn_file_stays_withdrawn_until_restored(load, tmp_path, workspace):
    load("a.csv", gas(2))
    load("b.csv", gas(5))
    set_withdrawn(workspace, [str(tmp_path / "b.csv")], withdrawn=True)
    again = load("copy.csv", gas(5))
    assert again.status == "withdrawn" and "eas withdraw --restore 2" in again.warnings[0]
    assert prices(workspace) == [2]
    set_withdrawn(workspace, ["2"], withdrawn=False)
    assert prices(workspace) == [5]
    with pytest.raises(EasError, match="No file 3 is loaded"):
        set_withdrawn(workspace, ["3"], withdrawn=True)


def test_only_an_option_that_changes_the_reading_reads_a_file_again(load, workspace):
    assert load("a.csv", "gas_day,point,price\n03/04/2021,TCO,2\n", date_order="month_first").file_id == 1
    assert load("a.csv").status == "unchanged"
    assert load("a.csv", decimal_mark="comma", buses=["1"], keep_lmp_totals=True).status == "unchanged"
    assert load("a.csv", date_order="day_first").file_id == 2
    assert in_force(workspace, "gas_spot") == [(date(2021, 4, 3), "TCO", 2)]
    with connect(workspace) as con:
        assert con.execute("SELECT gas_day FROM gas_spot WHERE file_id = 1").fetchall() == [
            (date(2021, 3, 4),)
        ]
    with pytest.raises(EasError, match="read again as 2"):
        set_withdrawn(workspace, ["1"], withdrawn=False)


def test_an_export_of_all_nodes_keeps_zones_and_the_buses_asked_for(load, workspace):
    buses = [(9000 + n, f"BUS {n}") for n in range(MOST_BUSES + 1)]
    first = load("all.csv", lmps((51292, "BGE"), *buses), buses=[9001])
    assert first.row_count == 2 and "Skipped rows of buses that were not asked for: 100" in first.notes
    load("revised.csv", lmps((51292, "BGE"), price=40))
    assert load("all.csv", buses=["BUS 1", "elsewhere"]).status == "unchanged"
    assert load("all.csv", buses=["bus 2"]).status == "loaded"
    # Reading it again keeps the first bus, and does not put it ahead of the revision.
    assert in_force(workspace, "lmp", "node, lmp") == [
        ("BGE", 40),
        ("BUS 1 (9001)", 23),
        ("BUS 2 (9002)", 23),
    ]
    with connect(workspace) as con:
        assert resolve_bus(Snapshot(con, source_files(con)), "9003") is None


def test_buses_are_found_by_id_or_by_a_name_that_only_one_has(load, workspace):
    load("a.csv", lmps((7001, "OAK"), (7002, "OAK"), (7003, "O'ELM")))
    load("b.csv", lmps((7003, "ASH"), price=30))
    assert in_force(workspace, "lmp", "node, lmp")[0] == ("O'ELM (7003)", 30)
    with connect(workspace) as con:
        names = ("7001", "oak (7002)", "o'elm", "ash", "51292", "fir")
        found = ["OAK (7001)", "OAK (7002)", "O'ELM (7003)", "O'ELM (7003)", "BGE", None]
        assert [resolve_bus(Snapshot(con, source_files(con)), name) for name in names] == found
        with pytest.raises(EasError, match=r"(?s)7001.*7002"):
            resolve_bus(Snapshot(con, source_files(con)), "Oak")


def test_one_auction_date_is_not_given_to_two_workbooks(tmp_path, workspace):
    for year in (2025, 2026):
        rows = [
            [f"{year}-{year + 3}"],
            ["Node", "PNODEID", "Period Type", "On Peak"],
            ["BGE", 51292, "YR1", 900],
        ]
        workbook(tmp_path / f"{year}.xlsx", {"Obligation Nodal Prices RD 1": rows})
    report = ingest(workspace, [tmp_path], ReadOptions(ftr_auction_date=date(2025, 3, 5)))
    assert ["Ingest each by itself" in file.error for file in report.files] == [True, True]


@pytest.mark.parametrize(
    ("content", "guess"),
    [
        (gas(275, 310), "looks like cents"),
        ("auction_date,planning_period,node,class,price\n2025-01-14,26/27,BGE,on_peak,6.5\n", "like $/MWh"),
        ("time_utc,zone,load_mw\n2021-01-13 05:00,BGE,3100000\n", "looks like kW"),
        (SAMPLES["gas_futures.csv"][0].replace("basis", "outright"), "not basis quotes"),
    ],
)
def test_likely_unit_mistakes_are_stored_as_warnings(load, workspace, content, guess):
    assert guess in load("a.csv", content).warnings[0]
    with connect(workspace) as con:
        assert guess in json.loads(con.execute("SELECT warnings FROM source_file").fetchall()[0][0])[0]
