from datetime import date

import pytest
from sources.ingesting import workbook, write
from sources.samples import H5

from eas.capacity.given_offsets import read_offsets
from eas.errors import EasError
from eas.pjm.periods import DeliveryYear
from eas.sources.parsing import small_table
from eas.sources.parsing.small_table import read_small_table

FLEET = (
    "Our fleet\nUnit;Zone;Max MW;EFORd;Built;Dual fuel;Colour\n"
    "Oak;BGE;1.250,5;6,3%;13.01.2021;yes;\nElm;DOM;80;0,05;;no;\n"
)


def test_columns_are_read_by_kind(tmp_path):
    table = read_small_table(write(tmp_path / "a.csv", FLEET.encode("utf-16")), ["unit", "zone"])
    assert (len(table), table.lines) == (2, [3, 4])
    assert table.unknown_columns(["max_mw", "eford", "built", "dual_fuel"]) == ["Colour"]
    assert table.texts("unit") == ["Oak", "Elm"]
    assert table.numbers("max_mw") == [1250.5, 80]
    assert table.numbers("eford", percent_ok=True) == [0.063, 0.05]
    assert table.dates("built", blank_ok=True) == [date(2021, 1, 13), None]
    assert table.booleans("dual_fuel") == [True, False]
    assert table.numbers("absent", blank_ok=True) == [None, None]
    assert str(table.error(1, "zone", "is far")).endswith("a.csv, line 4, column zone: 'DOM' is far")
    with pytest.raises(EasError, match="line 3, column EFORd: '6,3%' is not a number"):
        table.numbers("eford")


def test_rows_of_words_alone_are_rows(tmp_path):
    table = read_small_table(write(tmp_path / "a.csv", "unit,zone\nTotal Power,BGE\nOak Hill\n"), ["unit"])
    assert table.texts("unit") == ["Total Power", "Oak Hill"]
    with pytest.raises(EasError, match="line 3, column zone: a blank"):
        table.texts("zone")


def test_dollars_with_thousands_and_a_total_row(tmp_path):
    path = write(tmp_path / "a.csv", 'location,offset\nRTO,"$16,924"\nTotal,"$16,924"\n')
    assert read_small_table(path, ["location", "offset"]).numbers("offset") == [16924]


@pytest.mark.parametrize("row", ['RTO,"16,924"', "RTO\t$16,924", "RTO;$16,924", "RTO|16,924"])
def test_offsets_in_thousands(tmp_path, row):
    path = write(tmp_path / "a.csv", f"location{row[3]}net_eas_usd_per_mw_year\n{row}\n")
    assert read_offsets(path, DeliveryYear(2026)).offsets == {"RTO": 16924}


def test_offsets_typed_as_text_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"S": [["location", "net_eas_usd_per_mw_year"], ["RTO", "$16,924"]]})
    assert read_offsets(path, DeliveryYear(2026)).offsets == {"RTO": 16924}


@pytest.mark.parametrize("row", ['9.189,"21,170",', '"9,189",21.170,"0,05"'])
def test_one_decimal_mark_holds_for_all_columns(tmp_path, row):
    table = read_small_table(write(tmp_path / "a.csv", f"unit,rate,start,eford\nOak,{row}\n"), ["unit"])
    assert (table.numbers("rate"), table.numbers("start")) == ([9.189], [21170])


def test_the_remedy_is_a_key_of_the_run_file(tmp_path):
    table = read_small_table(write(tmp_path / "a.csv", "unit;mw\nOak;1,250\n"), ["unit"])
    with pytest.raises(EasError, match=r'Give `decimal_mark = "point" or "comma"` under \[ingest\]'):
        table.numbers("mw")


def test_a_failed_look_up_or_a_dash_never_brings_in_a_default_unseen(tmp_path, monkeypatch):
    told = []
    monkeypatch.setattr(small_table.log, "warning", lambda _, *words: told.append(words[-1]))
    table = read_small_table(write(tmp_path / "a.csv", "unit,vom,start,mw\nOak,-,$ -,#N/A\n"), ["unit"])
    assert table.numbers("start", blank_ok=True) == [0]
    assert table.numbers("vom", blank_ok=True) == [None]
    assert told == ["Took '-' in column vom for a blank. If it stands for zero, write 0 (line 2)"]
    with pytest.raises(EasError, match="column mw: '#N/A' is not a number"):
        table.numbers("mw", blank_ok=True)


def test_a_workbook_and_an_empty_table(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Notes": [["x"]], "Hours": [["time_utc"], ["2021-01-13 05:00"]]})
    assert read_small_table(path, ["time_utc"]).hours_utc("time_utc") == [H5]
    assert read_small_table(write(tmp_path / "a.csv", "unit,mw\n"), ["unit"]).numbers("mw") == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit,zonne\nOak,BGE\n", r"no column zone\..*zonne"),
        ("unit,zone,\nOak,BGE,5\n", "line 2, column 3: '5' stands under no column name"),
        ("", "it is empty"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(EasError, match=message):
        read_small_table(write(tmp_path / "a.csv", content), ["unit", "zone"])
