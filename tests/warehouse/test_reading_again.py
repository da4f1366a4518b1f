"""Files are read again when a name is given, and when only an earlier eas has read them."""

import pytest
from sources.ingesting import in_force, write

from eas.sources.options import ReadOptions
from eas.warehouse.catalogue import loaded_files
from eas.warehouse.ingest import ingest
from eas.warehouse.store import connect

GAS = "gas_day,point,price\n2024-01-15,Columbia Gas,3\n"


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "workspace"


def states(workspace):
    with connect(workspace) as con:
        return [file.state for file in loaded_files(con)]


def stored_points(workspace):
    with connect(workspace) as con:
        return con.execute("SELECT file_id, point FROM gas_spot ORDER BY ALL").fetchall()


def as_first_read(workspace, *changes):
    """Make the warehouse what the first release would have left."""
    with connect(workspace, write=True) as con:
        for change in ("UPDATE source_file SET notes = '[]'", *changes):
            con.execute(change)


def test_a_name_reads_a_file_again_once_and_is_remembered(tmp_path, workspace):
    path = write(tmp_path / "a.csv", "Flow Date,TCO,Waha,Opal\n2024-01-15,3,2,1\n")

    def load(*names):
        return ingest(workspace, [path], ReadOptions(names=names))

    load()
    with connect(workspace) as con:
        assert [name for name, stored in loaded_files(con)[-1].spellings.items() if not stored] == [
            "Waha",
            "Opal",
        ]
    assert [load("waha=Permian").files[0].status for _ in range(2)] == ["loaded", "unchanged"]
    assert load("Opal=Opal").warnings == []
    assert in_force(workspace, "gas_spot", "point") == [("OPAL",), ("PERMIAN",), ("TCO",)]
    idle = load("Katy=TCO")
    assert idle.files[0].status == "unchanged" and "no file has a point or node 'Katy'" in idle.warnings[0]


def test_a_name_can_show_that_a_file_is_of_gas(tmp_path, workspace):
    path = write(tmp_path / "a.csv", "Flow Date,Waha\n2024-01-15,3\n")
    assert ingest(workspace, [tmp_path]).files[0].status == "not_market_data"
    assert ingest(workspace, [path], ReadOptions().with_points(["WAHA", "TCO"])).files[0].status == "loaded"


@pytest.mark.parametrize(
    "text",
    [
        "time_utc,node,market,lmp\n2024-01-15 05:00,Oak,DA,30\n",
        "datetime_beginning_utc,pnode_id,pnode_name,total_lmp_da\n2024-01-15 05:00,5021,OAK,30\n",
    ],
)
def test_a_node_is_renamed(tmp_path, workspace, text):
    path, named = write(tmp_path / "a.csv", text), ReadOptions(names={"oak": "West Hub"})
    statuses = [ingest(workspace, [path], one).files[0].status for one in (None, named, named, None)]
    assert statuses == ["loaded", "loaded", "unchanged", "unchanged"]
    assert in_force(workspace, "lmp", "node") == [("WESTERN HUB",)]


def test_an_earlier_reading_that_was_right_keeps_its_id(tmp_path, workspace):
    ingest(workspace, [path := write(tmp_path / "a.csv", GAS)])
    as_first_read(workspace)
    [file] = ingest(workspace, [path]).files
    assert (file.status, file.file_id, stored_points(workspace)) == ("unchanged", 1, [(1, "TCO")])
    with connect(workspace) as con:
        assert not loaded_files(con)[0].is_stale


@pytest.mark.parametrize("where", ["named", "in place", "gone"])
def test_rows_under_a_name_that_is_now_ours_get_a_new_reading_in_the_old_ones_place(
    tmp_path, workspace, where
):
    path = write(tmp_path / "a.csv", GAS)
    ingest(workspace, [path, write(tmp_path / "b.csv", "gas_day,point,price\n2024-01-15,TCO,4\n")])
    as_first_read(workspace, "UPDATE gas_spot SET point = 'COLUMBIA GAS' WHERE file_id = 1")
    if where == "gone":
        path.unlink()
    for _ in range(2):
        ingest(workspace, [path] if where == "named" else []).raise_for_failures()
        assert states(workspace) == ["read again as 3", "in use", "in use"]
    assert stored_points(workspace) == [(1, "COLUMBIA GAS"), (2, "TCO"), (3, "TCO")]
    assert in_force(workspace, "gas_spot", "price") == [(4,)]


def test_a_file_that_is_now_refused_keeps_its_rows_under_a_warning_until_it_is_settled(tmp_path, workspace):
    path = write(tmp_path / "a.csv", "gas_day,point,price\n24-Jan-13,TCO,3\n24-Jan-14,TCO,4\n")
    settled = ReadOptions(date_order="day_first")
    ingest(workspace, [path], settled)
    as_first_read(workspace, "UPDATE source_file SET options = '{}', warnings = '[]'")
    ingest(workspace, []).raise_for_failures()
    with connect(workspace) as con:
        [file] = loaded_files(con)
    assert file.state == "in use" and "they may be wrong" in file.warnings[0]
    assert "may begin with its year" in ingest(workspace, [path]).error
    [outcome] = ingest(workspace, [path], settled).files
    assert outcome.status == "loaded" and not any("may be wrong" in text for text in outcome.warnings)


def test_a_file_that_was_taken_for_pjms_is_withdrawn(tmp_path, workspace):
    text = "NYISO Day-Ahead\nUTC Timestamp (Interval Ending),PJM LMP\n2024-01-15 06:00,30\n"
    ingest(workspace, [write(tmp_path / "a.csv", text.replace("NYISO", "PJM"))])
    path = write(tmp_path / "a.csv", text)
    as_first_read(workspace, f"UPDATE source_file SET sha256 = sha256('{text}')")
    [file] = ingest(workspace, [path]).files
    assert (file.error, file.near_miss, states(workspace)) == (None, True, ["withdrawn"])
