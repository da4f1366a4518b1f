from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eas.errors import EasError
from eas.sources.options import ReadOptions
from eas.sources.parsing import numbers
from eas.sources.parsing.cells import clean, safe_csv, whole_number
from eas.sources.parsing.dates import order_shown, read_stamp, year_place
from eas.sources.parsing.grid import cell_text
from eas.sources.parsing.table import fold
from eas.sources.parsing.text import read_text
from eas.sources.plain_tables import PLAIN_TABLES
from eas.sources.strips import NotAStrip, read_strip
from eas.warehouse.in_force import KEYS

TIMES = st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(
    lambda t: t.replace(second=0, microsecond=0)
)


@given(
    cents=st.integers(-(10**11), 10**11),
    mark=st.sampled_from(["point", "comma"]),
    group=st.sampled_from(["", "usual", " ", "\u00a0", "'"]),
    currency=st.sampled_from(["{}", "${}", "$ {}", "{} USD", "{} $/MWh"]),
    negative=st.sampled_from(["-{}", "\u2212{}", "({})"]),
)
def test_a_number_survives_any_way_of_writing_it(cents, mark, group, currency, negative):
    if negative == "({})" and "MWh" in currency:
        currency = "{}"
    point, usual = (".", ",") if mark == "point" else (",", ".")
    whole = f"{abs(cents) // 100:,}".replace(",", usual if group == "usual" else group)
    text = currency.format(f"{whole}{point}{abs(cents) % 100:02}")
    bare = numbers.bare(pl.Series([negative.format(text) if cents < 0 else text]), "$/MWh")
    assert numbers.mark_shown(bare) == mark
    assert numbers.parse(bare, mark).item() == float(Decimal(cents) / 100)


@pytest.mark.parametrize(
    "text", ["1,23.4", "12,34,567", "1.2.3", "--5", "(-5)", "5%", "1 2", "ca. 5", "€5", "5-6"]
)
def test_what_is_not_a_number_is_not_made_into_one(text):
    bare = numbers.bare(pl.Series([text]), "$/MWh")
    assert numbers.parse(bare, "point").item() is None
    assert numbers.parse(bare, "comma").item() is None


@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9999, 9999).map(lambda n: n / 1000))
def test_a_workbooks_number_is_never_ambiguous(value):
    text = cell_text(value)
    assert float(text) == value
    assert not numbers.two_ways(pl.Series([text])).item()


@given(
    TIMES, st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %I:%M %p"])
)
def test_a_time_with_its_order_plain_reads_the_same_in_both(time, form):
    stamp = read_stamp(time.strftime(form))
    assert stamp.month_first == stamp.day_first == time


@given(TIMES, st.sampled_from("/.-"))
def test_numeric_dates_show_their_order_only_past_the_twelfth(time, mark):
    for order, form in (("month_first", "%m/%d/%Y %I:%M:%S %p"), ("day_first", "%d/%m/%Y %H:%M")):
        text = time.strftime(form.replace("/", mark))
        assert read_stamp(text).under(order) == time
        assert order_shown(pl.Series([text])) == (order if time.day > 12 else None)


@given(TIMES)
def test_excel_serials(time):
    serial = 36526 + (time - datetime(2000, 1, 1)) / timedelta(days=1)
    assert read_stamp(f"{serial:.5f}").month_first == time


@given(st.text("0123456789-/.: TZ+apm", max_size=24) | st.text(max_size=12))
def test_any_text_is_a_date_in_range_or_none(text):
    time = read_stamp(text, True).month_first
    assert time is None or 1970 <= time.year <= 2099


def test_rounding_does_not_carry_a_time_past_the_last_year():
    assert not read_stamp("2099-12-31 23:59:59.9").is_date


def test_a_footnotes_raised_digit_is_no_part_of_a_figure_date_or_strip():
    assert numbers.parse(numbers.bare(pl.Series(["3.5\u00b9", "\uff13.5"])), "point").to_list() == [None, 3.5]
    assert not read_stamp("2024-01-1\u00b2").is_date and whole_number("5128\u2078") is None
    with pytest.raises(NotAStrip):
        read_strip("Cal 3\u00b9")


@pytest.mark.parametrize("text", ["2026-06", "Jun-26", "June 2026", "6/2026", "202606"])
def test_months_are_dates_only_where_a_month_is_wanted(text):
    assert read_stamp(text, True).month_first == datetime(2026, 6, 1)
    assert not read_stamp(text).is_date


def test_a_date_that_may_begin_with_a_short_year_is_refused():
    assert not read_stamp("24-01-15").is_date


@given(st.sampled_from([name for table in PLAIN_TABLES.values() for name in table.names]), st.data())
def test_a_header_is_the_same_in_any_case_and_spacing(name, data):
    typed = "".join(data.draw(st.sampled_from([c, c.upper()] if c != "_" else " -\n\u00a0")) for c in name)
    assert fold(f" {typed} ") == name.replace("_", "")


def test_ids_as_spreadsheets_rewrite_them():
    assert [whole_number(text) for text in ("51288", "51288.0", "51,288", "1.7E+09", "5.5")] == [
        *[51288] * 3,
        None,
        None,
    ]


def test_text_cannot_become_a_formula_and_reads_back():
    texts = ["=1+1", "+a", "-b", "@c", "plain"]
    frame = safe_csv(pl.DataFrame({"=name": texts, "figure": -1.5}))
    assert frame.write_csv().splitlines()[:3] == ["'=name,figure", "'=1+1,-1.5", "'+a,-1.5"]
    assert [clean(text) for text in frame["'=name"]] == texts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_small_text_in_any_usual_encoding(tmp_path, encoding):
    (path := tmp_path / "run.toml").write_bytes('inputs = ["données"]\r\n'.encode(encoding))
    assert read_text(path) == 'inputs = ["données"]\n'


def test_small_text_that_is_missing_or_binary(tmp_path):
    with pytest.raises(EasError, match="Cannot read"):
        read_text(tmp_path / "none")
    (path := tmp_path / "binary").write_bytes(bytes(range(256)))
    with pytest.raises(EasError, match="not text"):
        read_text(path)


def test_options_take_ids_as_numbers_and_refuse_unknown_encodings():
    options = ReadOptions(buses=[5001, "Oak"], encoding="Windows-1252", ftr_auction_date="2025-06-04")
    assert (options.buses, options.encoding) == (("5001", "Oak"), "cp1252")
    assert options.ftr_auction_date == date(2025, 6, 4)
    with pytest.raises(ValueError, match="not a text encoding"):
        ReadOptions(encoding="zip")


def test_the_declared_keys_are_the_warehouses():
    assert {name: set(table.keys) for name, table in PLAIN_TABLES.items()} == {
        name: set(keys) for name, keys in KEYS.items()
    }


@given(st.dates(date(2001, 1, 1), date(2028, 12, 31)), st.integers(1, 800), st.sampled_from([1, 7, 30]))
def test_a_leading_short_year_is_never_taken_for_the_day(first, count, step):
    days = [first + timedelta(n * step) for n in range(count) if n * step < 1000]
    place = year_place([f"{day:%y/%m/%d}" for day in days], lambda *_: True, usually_last=False)
    assert place in ("first", "unclear") or all(day.day == day.year % 100 for day in days)


@given(st.dates(date(2001, 1, 1), date(2028, 12, 31)), st.integers(2, 800))
def test_days_in_a_row_show_that_a_short_year_is_last(first, count):
    texts = [f"{first + timedelta(n):%d/%m/%y}" for n in range(count)]
    assert year_place(texts, lambda *_: True, usually_last=False) == "last"
