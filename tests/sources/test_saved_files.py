"""A file as people save or type it reads like a clean one, or is refused with the reason."""

from datetime import date, datetime, timedelta

import openpyxl
import polars as pl
import pytest
from sources.ingesting import read, workbook, write
from sources.samples import H4, H5, SAMPLES

from eas.errors import EasError
from eas.sources.options import ReadOptions
from eas.sources.parsing import delimited, limits
from eas.sources.parsing.reading import NoRows, NotMarketData, Reading
from eas.sources.recognise import read_file
from eas.sources.units import UnitCheck

CLEAN, EXPECTED = SAMPLES["lmp.csv"]
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
GAS = "gas_day,point,price\n"


def cells(change, separator=","):
    return "".join(separator.join(change(line.split(","))) + "\n" for line in CLEAN.splitlines())


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": f"Préparé\n{CLEAN}".encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1031", "1.031"),
    "accounting": CLEAN.replace("1031.25", '"$1,031.25"').replace("-7.75", "($7.75)"),
    "minus signs": CLEAN.replace("-7.75", "\u22127.75").replace("-1.5", "1.5-"),
    "units in cells": CLEAN.replace("30.5", "30.5 $/MWh"),
    "header as words": f"Time (UTC) , NODE,Market,LMP ($/MWh),Congestion,Loss\n{BODY}",
    "columns reversed": cells(reversed),
    "all quoted": cells(lambda row: [f'"{cell}"' for cell in row]),
    "spaced and quoted": cells(lambda row: [f'"{cell}"' for cell in row], ", "),
    "extra columns": cells(lambda row: [*row, "note", ""]),
    "titles and footers": f"Prices, 2021\n\n{CLEAN}\n,,,,,\nTotal,,,1054,,\nSource: our desk, floor 3\n",
    "empty rows": CLEAN.replace("\n", "\n\n \n,,,,,\n"),
    "comments": f"{HEADER}\n# 2021-01-13 03:00,BGE,DA,1,2,3,4\n{BODY}",
    "units row": f"{HEADER}\n,,,$/MWh,$/MWh,$/MWh\n{BODY}",
    "joined files": f"{HEADER}\n{ROWS[0]}\n\ufeff{CLEAN}",
    "short rows": CLEAN.replace("-7.75,,", "-7.75"),
    "words for blanks": CLEAN.replace("-7.75,,", "-7.75,NA,NaN"),
    "us dates": CLEAN.replace("2021-01-13 0", "1/13/21 ").replace(":00,", ":00 AM,"),
    "european dates": CLEAN.replace("2021-01-13", "13.01.2021"),
    "excel dates": CLEAN.replace("2021-01-13 04:00", "44209.16667").replace("2021-01-13 05:00", "44209.2083"),
    "offsets": CLEAN.replace("13 04:00", "12T23:00-05:00").replace("05:00,west", "06:00+01:00,west"),
    "full-width letters": CLEAN.replace("PJM", "\uff30\uff2a\uff2d"),
    "a full stop after a word": CLEAN.replace("RT,", "RT.,").replace("Pepco", "Pepco."),
}


@pytest.fixture
def given(tmp_path):
    return lambda content, **options: read(write(tmp_path / "a.csv", content), **options)


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_reads_like_the_clean_one(given, form):
    assert given(SAVED[form])[0] == EXPECTED


def test_codes_typed_oddly_are_not_skipped_as_other_contracts(given):
    text, expected = SAMPLES["ice.dat"]
    assert given(text.replace("|PJC|", "|pjc.|").replace("|H|", "|\uff28|"))[0] == expected


def test_a_workbook_with_the_table_on_a_later_sheet_and_numbers_as_text(tmp_path):
    rows = [
        ["Prices"],
        [],
        [None, *HEADER.split(",")],
        [None, datetime(2021, 1, 13, 4), "PEPCO", "DA", "1.031,25", -1.5, 0.25],
        [None, datetime(2021, 1, 13, 5), "WESTERN HUB", "RT", -7.75],
        [None, "2021-01-13 05:00", 1, "DA", "30,5", 0.5, 0.1],
    ]
    sheets = {"Notes": [["Read me"]], "Power": rows, "Gas": [GAS.strip().split(","), [44209, "TCO", 3.125]]}
    tables, _ = read(workbook(tmp_path / "a.xlsx", sheets))
    assert tables == {**EXPECTED, "gas_spot": [(date(2021, 1, 13), "TCO", 3.125)]}


@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York"])
def test_parquet_keeps_its_types(tmp_path, zone):
    times = pl.Series([H4, H5]).dt.cast_time_unit("ns")
    frame = pl.DataFrame(
        {
            "time_utc": times.dt.convert_time_zone(zone) if zone else times.dt.replace_time_zone(None),
            "node": pl.Series(["BGE", "BGE"], dtype=pl.Categorical),
            "market": "DA",
            "lmp": pl.Series([20.1, 3.125], dtype=pl.Float32),
            "congestion": [float("nan"), 1],
            "loss": None,
            "tags": [[1], [2]],
        }
    )
    frame.write_parquet(path := tmp_path / "a[1].parquet")
    assert read(path)[0]["lmp"] == [(H4, "BGE", "DA", 20.1, None, None), (H5, "BGE", "DA", 3.125, 1, None)]


def test_dates_that_could_be_either_way_round_need_the_option(given):
    text = f"{GAS}03/04/2021,TCO,2\n"
    with pytest.raises(EasError, match=r"line 2.*'03/04/2021'.*--date-order.*`date_order` under \[ingest\]"):
        given(text)
    assert given(text, date_order="day_first")[0]["gas_spot"][0][0] == date(2021, 4, 3)
    tables, reading = given(f"{text}03/14/2021,TCO,2\n", date_order="day_first")
    assert tables["gas_spot"][0][0] == date(2021, 3, 4)
    assert reading.options_used == {}


@pytest.mark.parametrize(
    ("days", "day_first"),
    [
        (("19/05/20", "19/05/21"), date(2020, 5, 19)),
        (("19.12.31", "20.01.01"), date(2001, 1, 20)),
        (("'24/1/02", "'24/1/03"), date(2002, 1, 24)),
        (("20/12/10",), date(2010, 12, 20)),
        (("21/12/10", "19/12/11"), date(2010, 12, 21)),
        (("24/01/02", "2024-01-03"), date(2002, 1, 24)),
        (["24-Jan-13", "24-Jan-14"], date(2013, 1, 24)),
        (["24Jan13", "24Mar14", "24Nov15"], date(2013, 1, 24)),
        ([f"24-Jan-{day:02}" for day in range(1, 11)], date(2001, 1, 24)),
    ],
)
def test_dates_that_may_begin_with_a_short_year_are_not_taken_as_day_first(given, days, day_first):
    text = GAS + "".join(f"{day},TCO,2\n" for day in days)
    with pytest.raises(
        EasError, match=r"line 2.*may begin with its year.*four digits.*--date-order day_first"
    ):
        given(text)
    assert given(text, date_order="day_first")[0]["gas_spot"][0][0] == day_first


def test_the_option_does_not_silence_dates_that_plainly_begin_with_their_year(given):
    [warning] = given(f"{GAS}24/01/02,TCO,2\n24/01/03,TCO,2\n", date_order="day_first")[1].warnings
    assert "seem to begin with their year" in warning
    assert not given(f"{GAS}20/12/10,TCO,2\n", date_order="day_first")[1].warnings


@pytest.mark.parametrize(
    ("form", "days"),
    [
        ("%d/%m/%y", [date(2020, 5, 19), date(2020, 5, 20)]),
        ("%d.%m.%y", [date(2014, 1, 1) + timedelta(n) for n in range(4000)]),
        ("%d/%m/%y", [date(2020, 12, 20)]),
        ("%d/%m/%y", [date(1999, 12, 20)]),
        ("%d-%b-%y", [date(2024, 1, 15)]),
        ("%d-%b-%y", [date(2019, 12, 10), date(2020, 12, 11)]),
        ("%d-%b-%y", [date(2024, 1, day) for day in range(1, 32)]),
    ],
)
def test_ordinary_dates_that_end_in_a_short_year_need_no_option(given, form, days):
    tables, reading = given(GAS + "".join(f"{day:{form}},TCO,2\n" for day in days))
    assert [row[0] for row in tables["gas_spot"]] == days
    assert (reading.warnings, reading.options_used) == ([], {})


def test_contract_months_show_that_a_short_year_is_last(given):
    months = [date(year, 2, 1) for year in (2026, 2027, 2028)]
    rows = "".join(f"19/11/24,HENRY,{month:%d/%m/%y},outright,3\n" for month in months)
    tables, _ = given(f"trade_date,point,month,quote,price\n{rows}")
    assert tables["gas_futures"] == [(date(2024, 11, 19), "HENRY", month, "outright", 3) for month in months]


def test_contract_months_show_the_order_of_dates(given):
    tables, _ = given("trade_date,point,month,quote,price\n03/04/2025,HENRY,01/06/2026,outright,3\n")
    assert tables["gas_futures"] == [(date(2025, 4, 3), "HENRY", date(2026, 6, 1), "outright", 3)]


@pytest.mark.parametrize(("cell", "point", "comma"), [("3,031", 3031, 3.031), ("3.031", 3.031, 3031)])
def test_numbers_that_could_be_either_way_need_the_option(given, cell, point, comma):
    text = f"time_utc;zone;load_mw\n2021-01-13 05:00;BGE;{cell}\n"
    with pytest.raises(EasError, match="--decimal-mark point or comma"):
        given(text)
    assert given(text, decimal_mark="point")[0]["load"][0][2] == point
    assert given(text, decimal_mark="comma")[0]["load"][0][2] == comma


@pytest.mark.parametrize(
    ("text", "table", "figure"),
    [
        ("gas_day;point;price\n2021-01-13;TCO;3.125\n", "gas_spot", 3.125),
        ("gas_day\tpoint\tprice\n2021-01-13\tTCO\t3,125\n", "gas_spot", 3.125),
        ("time_utc;node;market;lmp\n2021-01-13 05:00;BGE;DA;31,255\n", "lmp", 31.255),
        ('time_utc,zone,load_mw\n2021-01-13 05:00,BGE,"3,125"\n', "load", 3125),
        ('auction_date,planning_period,node,class,price\n2025-03-05,26/27,BGE,peak,"8,200"\n', "ftr", 8200),
    ],
)
def test_the_only_likely_size_settles_the_mark_with_a_warning(given, text, table, figure):
    tables, reading = given(text)
    assert figure in tables[table][0]
    assert "--decimal-mark" in reading.warnings[0]


def test_two_likely_sizes_settle_nothing_and_the_option_comes_first(given):
    for text in (
        "time_utc;node;market;lmp\n2021-01-13 05:00;BGE;DA;1,250\n",
        'time_utc,zone,load_mw\n2021-01-13 05:00,RECO,"143,250"\n',
    ):
        with pytest.raises(EasError, match="may hold a decimal mark"):
            given(text)
    text = 'time_utc,zone,load_mw\n2021-01-13 05:00,BGE,"3,125"\n'
    assert given(text, decimal_mark="comma")[0]["load"][0][2] == 3.125


def test_one_price_with_the_other_mark_is_not_taken_for_thousands(given):
    with pytest.raises(EasError, match=r"line 3, column price: '3\.125' would be in the thousands"):
        given("gas_day;point;price\n2021-01-13;TCO;3,25\n2021-01-14;TCO;3.125\n")


def test_a_single_wild_figure_is_warned_of():
    check = UnitCheck()
    check.add("lmp", pl.DataFrame({"node": "BGE", "lmp": [30.0] * 98 + [-9999.0], "line": range(2, 101)}))
    [warning] = check.warnings()
    assert "(1), the first -9,999 at line 100" in warning


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n2021-01-13 04:00,BGE,DA,30.5,,\n2021-01-13 05:00,BGE,DA,1,234.50,5,\n",
        f"{HEADER}\n2021-01-13 04:00,BGE,DA,30.5,,\n2021-01-13 05:00,BGE,DA,30,5,,\n",
        "time_utc,zone,load_mw,,\n2021-01-13 04:00,BGE,950,,\n2021-01-13 05:00,BGE,3,250,\n",
        "gas_day,point,price,\n2021-01-13,TCO,3.25,\n2021-01-14,TCO,3,25\n",
    ],
)
def test_a_bare_comma_in_a_number_is_not_hidden_by_blank_cells(given, text):
    with pytest.raises(EasError, match=r"line 3.*quotation marks"):
        given(text)


def test_spare_commas_and_side_notes_are_no_split_numbers(given):
    every_row = f"{HEADER}\n2021-01-13 04:00,BGE,DA,30,5,,\n2021-01-13 05:00,BGE,DA,31,2,1,\n"
    assert [row[3:] for row in given(every_row)[0]["lmp"]] == [(30, 5, None), (31, 2, 1)]
    assert given(f"{GAS}2021-01-13,TCO,3.25,\n2021-01-14,TCO,3\n")[0]["gas_spot"][0][2] == 3.25
    assert given("gas_day,point,price,\n2021-01-13,TCO,3.25,17\n")[0]["gas_spot"][0][2] == 3.25


def test_real_time_prices_joined_under_day_ahead_ones_are_refused(given):
    part = "datetime_beginning_utc,pnode_id,pnode_name,total_lmp_{}\n2021-01-13 0{}:00,1,PJM,30\n"
    with pytest.raises(EasError, match="line 3: a second header has 'total_lmp_rt' where the first"):
        given(part.format("da", 4) + part.format("rt", 5))


@pytest.mark.parametrize(("cell", "shown"), [("#REF!", "#REF!"), ("=1+1", "#UNCALCULATED!")])
def test_a_workbooks_errors_are_not_blanks(tmp_path, cell, shown):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Prices & parts")
    for row in ([], [None, *HEADER.split(",")], [None, "2021-01-13 04:00", "BGE", "DA", 30, cell, "#N/A"]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(EasError, match=f"row 3, column congestion: '{shown}' is not a number[^\n]*$"):
        read(tmp_path / "a.xlsx")


def test_an_accounting_zero_and_an_id_formatted_as_a_figure(given):
    tables, _ = given(f'{HEADER}\n2021-01-13 04:00,"51,298",DA,$30.50, $-   ,\n')
    assert tables["lmp"] == [(H4, "PEPCO", "DA", 30.5, 0, None)]


def test_thousands_set_off_by_spaces_show_that_a_comma_is_decimal(given):
    tables, _ = given(
        "time_utc;zone;load_mw\n2021-01-13 05:00;BGE;3 031,125\n2021-01-13 05:00;RECO;143,250\n"
    )
    assert [row[2] for row in tables["load"]] == [3031.125, 143.25]


def test_a_hidden_sheet_is_not_read_unseen(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Old")
    for row in (GAS.strip().split(","), ["2021-01-13", "TCO", 2]):
        sheet.append(row)
    sheet.sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx")[1].warnings == ["Sheet 'Old' is hidden, and was read all the same"]


def test_names_in_a_code_page_are_never_guessed_silently(given):
    tables, reading = given(f"{GAS}2021-01-13,Montréal,2\n".encode("cp1252"))
    assert tables["gas_spot"][0][1] == "MONTRÉAL"
    assert "--encoding" in reading.warnings[0]
    russian = f"{GAS}2021-01-13,Ямал,2\n".encode("cp1251")
    with pytest.raises(EasError, match="--encoding"):
        given(russian)
    assert given(russian, encoding="cp1251")[0]["gas_spot"][0][1] == "ЯМАЛ"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2021-01-14,TCO,n/a", "line 4, column price: 'n/a' is not a number"),
        ("2021-01-14,TCO,", "line 4, column price: a blank"),
        ("2021-01-14,TCO,inf", "'inf' is not a number"),
        ("2021-01-14,TCO,2.5 $/MWh", "is not a number in \\$/MMBtu"),
        ('2021-01-14,TCO,"2,5"', "'2,5' is not a number"),
        ("2021-01-14,TCO,2,5", "line 4: 4 cells under 3 column names"),
        ("2021-01-14,#N/A,2.5", "'#N/A' is not a name"),
        ("2021-01-14 00:00+99:00,TCO,2.5", "is not a date"),
        ("2021-01-14,,2.5", "line 4, column point: a blank"),
        ("2021-02-30,TCO,2.5", "line 4, column gas_day: '2021-02-30'"),
        ("#VALUE!,TCO,2.5", "'#VALUE!' is not a date"),
        ("2021-01-14 10:00,TCO,2.5", "without a time"),
        ("14/01/2021,TCO,2.5", "in the other order"),
        ('2021-01-14,"TCO,2.5\n2021-01-15,TCO,2.5', "line 4: a quotation mark is never closed"),
    ],
)
def test_a_bad_value_is_named_with_its_place(given, row, message):
    with pytest.raises(EasError, match=rf"(?s)a\.csv.*{message}"):
        given(f"{GAS}\n1/13/2021,TCO,2.25\n{row}\n")


def test_the_first_several_bad_values_come_together(given):
    with pytest.raises(EasError) as refusal:
        given(GAS + "".join(f"2021-01-{day:02},TCO,x{day}\n" for day in range(1, 14)))
    assert "line 11, column price: 'x10'" in str(refusal.value)
    assert "at least 3 more" in str(refusal.value)


def test_hours_must_be_whole_and_named_by_their_beginning(given):
    for time in ("04:05", "24:00"):
        with pytest.raises(EasError, match=f"line 2, column time_utc: '2021-01-13 {time}'"):
            given(CLEAN.replace("04:00", time))


def test_a_long_row_is_not_hidden_by_a_short_one(given):
    with pytest.raises(EasError, match="line 3: 7 cells under 6"):
        given(f"{HEADER}\n2021-01-13 04:00,BGE,DA,3,1\n2021-01-13 05:00,BGE,DA,1,031.5,1,1\n")


def test_a_file_cut_off_in_a_row_is_refused(given):
    with pytest.raises(EasError, match="line 3: the file ends in the middle of a row"):
        given(f"{HEADER}\n{ROWS[0]}\n2021-01-13 05:00,BGE,DA,3")


def test_two_columns_of_one_name_are_refused(given):
    with pytest.raises(EasError, match="2 columns named price"):
        given("gas_day,point,price,Price\n2021-01-13,TCO,2,3\n")


def test_templates_and_other_files(given):
    with pytest.raises(NoRows):
        given(f"# Daily gas prices\n{GAS}")
    for content in (b"", b"%PDF-1.7\n", bytes(range(256)) * 9, b"x" * (limits.MAX_LINE_CHARACTERS + 9)):
        with pytest.raises(NotMarketData):
            given(content)


def test_a_line_past_the_limit_is_refused(given):
    with pytest.raises(EasError, match="has a line of over 1,000,000 characters"):
        given(f"{GAS}2021-01-13,{'x' * limits.MAX_LINE_CHARACTERS},2\n")


def test_a_sheet_with_a_far_stray_cell_is_refused_before_it_is_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 5)
    with pytest.raises(EasError, match="reaches C2"):
        read(workbook(tmp_path / "a.xlsx", {"S": [[1], [1, 2, 3]]}))


def test_pieces_keep_line_numbers_and_conventions_that_only_the_end_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_CHARACTERS", 50)
    monkeypatch.setattr(delimited, "_TAIL_CHARACTERS", 30)
    text, lines = "gas_day;point;price;note\n", []
    for day in range(1, 14):
        lines.append(text.count("\n") + 1)
        note = '"two\nlines"' if day % 4 == 0 else "one"
        text += f"{day}/2/2021;TCO;{'2,5' if day == 13 else '2,125'};{note}\n" + "\n" * (day % 5 == 0)
    batches = read_file(write(tmp_path / "a.csv", text + "End of report\n"), Reading("a", ReadOptions()))
    frames = [frame for _, frame in batches]
    assert len(frames) > 2
    assert pl.concat(frames).select("gas_day", "price", "line").rows() == [
        (date(2021, 2, day), 2.5 if day == 13 else 2.125, line) for day, line in enumerate(lines, 1)
    ]


def test_a_stray_apostrophe_before_an_unsure_number_gets_a_plain_error(tmp_path):
    path = write(
        tmp_path / "gas.tsv", "date\tpoint\tprice\n2020-01-02\tTCO\t\u201925,250\n2020-01-03\tTCO\t2,125\n"
    )
    with pytest.raises(EasError, match="line 2"):
        read(path)
