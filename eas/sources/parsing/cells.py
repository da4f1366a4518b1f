"""Reading a batch of rows as numbers, dates and names. A bad value is recorded with its place."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import lru_cache, reduce
from operator import and_

import polars as pl

from eas.errors import EasError
from eas.sources.parsing import dates, numbers, split_numbers
from eas.sources.parsing.table import MOST_PROBLEMS, SourceTable, fold, shown
from eas.sources.parsing.text import WESTERN, narrowed

Ref = str | int  # a column's name, "name|other name", or its position
_FORMULA_START = r"[=+\-@\t\r]"
_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_LARGEST = 1e12
_DEAREST = {"$/MWh": 10_000, "$/MMBtu": 1_000}
_SHEET_ERROR = re.compile(r"(?i)#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|UNCALCULATED)!|NAME\?|#+)")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def safe_csv(frame: pl.DataFrame) -> pl.DataFrame:
    """`frame`, ready for `write_csv`: text that a spreadsheet would run gets an apostrophe in front.

    Reading such a file drops the apostrophe again.
    """
    text = pl.selectors.string(include_categorical=True) | pl.selectors.enum()
    guarded = frame.with_columns(text.cast(pl.String).str.replace(f"^({_FORMULA_START})", "'${1}"))
    return guarded.rename(lambda name: re.sub(f"^(?={_FORMULA_START})", "'", name))


@lru_cache(2**14)
def clean(text: str) -> str:
    """A name without the differences that cannot be seen."""
    text = re.sub(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]", "", text)
    text = text.translate(_FULL_WIDTH)
    return re.sub(f"^'(?={_FORMULA_START})", "", " ".join(unicodedata.normalize("NFC", text).split()))


def _is_short_text(cells: pl.Series) -> bool:
    """Whether Python can look each cell up before polars has planned a join. Small files are many."""
    return len(cells) <= 5_000 and cells.dtype == pl.String


def batches(table: SourceTable) -> Iterator["Cells"]:
    """The table's rows. It stops after the first batch with a bad value."""
    for frame in table.frames():
        table.rows_seen += frame.height
        cells = Cells(table, frame)
        cells.reject_spill()
        yield cells
        table.check()


class Cells:
    """Each method gives one value a row, and null for a bad one. `table.check()` raises the bad ones."""

    def __init__(self, table: SourceTable, frame: pl.DataFrame) -> None:
        self.table, self.frame, self.reading = table, frame, table.reading

    @property
    def lines(self) -> pl.Series:
        return self.frame["line"]

    def raw(self, column: Ref) -> pl.Series:
        """The cells as they are: all null where the table lacks the column."""
        at = self.table.find(column)
        if at is None:
            return pl.repeat(None, self.frame.height, dtype=pl.String, eager=True)
        return self.frame[f"c{at}"]

    def where(self, wanted: pl.Series) -> "Cells":
        """The wanted rows."""
        return self if wanted.all(ignore_nulls=False) else Cells(self.table, self.frame.filter(wanted))

    def keep(self, wanted: pl.Series, others: str) -> "Cells":
        """The wanted rows. The rest are counted as `others`."""
        self.reading.skip(others, len(wanted) - int(wanted.sum()))
        return self.where(wanted)

    def rows(self, **columns: pl.Series | str | int) -> pl.DataFrame:
        """Rows of a plain table, each with its line."""
        series = {name: value for name, value in columns.items() if isinstance(value, pl.Series)}
        rows = pl.DataFrame({"line": self.lines, **series})
        if len(series) == len(columns):
            return rows
        return rows.select("line", **{n: pl.col(n) if n in series else pl.lit(v) for n, v in columns.items()})

    def reject(self, column: Ref, bad: pl.Series, why: str | Callable[[str], str]) -> None:
        """Record bad values. `why` follows the value, as in "is not a number"."""
        if not bad.any():
            return
        at = self.table.find(column)
        name = column if at is None else " ".join(self.table.header[at].split()) or at + 1
        rows = bad.arg_true().head(MOST_PROBLEMS)
        found = []
        for line, value in zip(self.lines[rows], self.raw(column)[rows], strict=True):
            reason = why if isinstance(why, str) else why("" if value is None else str(value))
            found.append(
                (line, f"{self.table.grid.line_word} {line}, column {name}: {shown(value)} {reason}")
            )
        self.table.add_problems(int(bad.sum()), found)

    def reject_spill(self) -> None:
        """A bare comma in a number pushes the row's last figure under the header's trailing comma."""
        table = self.table
        spare = max(n for n, name in enumerate(table.header) if name) + 1
        if table.grid.separator != "," or spare == len(table.header):
            return
        spilled = self.raw(spare).str.contains(r"^\s*[-$(]*[0-9][0-9.]*\)?\s*$").fill_null(False)
        below = table.grid.head[table.header_row + 1 : table.header_row + 2]
        if spilled.any() and not any(re.search("[A-Za-z]", "".join(row[spare:][:1])) for row in below):
            cells = (pl.col(f"c{n}").fill_null("").str.replace_all(",", ";") for n in range(spare + 1))
            joined = self.frame.select(pl.concat_str(cells, separator=",")).to_series()
            self.reject(
                spare,
                spilled & joined.str.contains(f"{numbers.SPLIT_AT_THOUSANDS}|{numbers.SPLIT_AT_DECIMALS}"),
                "stands under no column name. Put quotation marks around a number that holds ',', "
                "or name the column",
            )

    def warn(self, where: pl.Series, message: str) -> None:
        if where.any():
            self.reading.warn(message, int(where.sum()), self.table.place(self.lines.filter(where)[0]))

    def _distinct(self, column: Ref) -> tuple[pl.Series, list[str]]:
        raw = self.raw(column)
        if _is_short_text(raw):
            texts = [text for text in dict.fromkeys(raw.to_list()) if text is not None]
            return pl.Series(texts, dtype=pl.String), texts
        values = raw.unique().drop_nulls()
        return values, values.cast(pl.String).to_list()

    def _spread(self, column: Ref, values: pl.Series, results: pl.Series) -> pl.Series:
        if values.is_empty():
            return pl.repeat(None, self.frame.height, dtype=results.dtype, eager=True)
        raw = self.raw(column)
        if _is_short_text(raw):
            position = {text: n for n, text in enumerate(values.to_list())}
            return results.alias(raw.name)[pl.Series(list(map(position.get, raw.to_list())), dtype=pl.UInt32)]
        return raw.replace_strict(values, results, default=None, return_dtype=results.dtype)

    def mapped(
        self, column: Ref, convert: Callable[[str], object], dtype: type[pl.DataType] = pl.String
    ) -> pl.Series:
        """`convert` of each cleaned cell, called once for each distinct one. Blanks stay null."""
        values, texts = self._distinct(column)
        results = [convert(text) if text else None for text in map(clean, texts)]
        return self._spread(column, values, pl.Series(results, dtype=dtype))

    def _require(
        self, column: Ref, values: pl.Series, why: str | Callable[[str], str], blank_ok: bool
    ) -> None:
        if values.has_nulls():
            bad = values.is_null()
            if blank_ok:
                bad &= ~self.are_blank(column)
            self.reject(column, bad, why)

    def are_blank(self, *columns: Ref) -> pl.Series:
        """Which rows have nothing in any of the columns."""
        cells = (self.raw(column).cast(pl.String).str.strip_chars().str.to_lowercase() for column in columns)
        return reduce(and_, (text.is_in(self.table.blanks).fill_null(True) for text in cells))

    def text(
        self,
        column: Ref,
        convert: Callable[[str], str | None] = str,
        why: str | Callable[[str], str] = "is not a name",
        *,
        blank_ok: bool = False,
    ) -> pl.Series:
        """Names, through `convert`, which gives None for a bad one."""
        values = self.mapped(column, lambda text: None if _SHEET_ERROR.fullmatch(text) else convert(text))
        self._require(column, values, why, blank_ok)
        if self.table.grid.not_unicode and (foreign := values.str.contains(r"[^\x00-\x7f]")).any():
            self.reading.option("encoding", WESTERN)
            if self.reading.options.encoding is None:
                remedy = self.reading.remedy("encoding", "NAME")
                garbled = values.str.contains(r"[^\x00-\x7f]{3}|\x{fffd}").fill_null(False)
                self.reject(column, garbled, f"is in an unknown code page. Give {remedy}")
                self.warn(
                    foreign.fill_null(False),
                    f"The file is not Unicode, and was read as Windows-1252. If "
                    f"{shown(values.filter(foreign)[0])} is wrong, give {remedy}",
                )
        return values

    def choice(self, column: Ref, spellings: Mapping[str, str], *, blank_ok: bool = False) -> pl.Series:
        """One of the values of `spellings`, whatever its case and punctuation."""
        known = {fold(spelling): value for spelling, value in spellings.items()}
        why = f"is not one of {', '.join(dict.fromkeys(spellings.values()))}"
        return self.text(column, lambda text: known.get(fold(text)), why, blank_ok=blank_ok)

    def boolean(self, column: Ref, *, blank_ok: bool = False) -> pl.Series:
        values = self.mapped(column, lambda text: _BOOLEANS.get(text.lower()), pl.Boolean)
        self._require(column, values, "is not true or false", blank_ok)
        return values

    def whole(self, column: Ref, *, blank_ok: bool = False, most: int = 2**53) -> pl.Series:
        """Ids and counts."""
        values = self.mapped(column, lambda text: whole_number(text, most), pl.Int64)
        self._require(column, values, "is not a whole number in range", blank_ok)
        return values

    def number(self, column: Ref, unit: str = "", *, blank_ok: bool = False, least: float = 0) -> pl.Series:
        """Finite numbers. A cell may carry `unit`, but no other. A size below `least` is unlikely."""
        raw = self.raw(column)
        if raw.dtype == pl.Float64 or raw.dtype.is_integer():
            values = raw.cast(pl.Float64)
        else:
            text = raw.cast(pl.String)
            values = text.cast(pl.Float64, strict=False)
            # A small table's column can be all like 21.170, where only the others show decimal commas.
            grid = self.table.grid
            point_is_sure = grid.records or (grid.separator == "," and self.table.dated_rows)
            if values.null_count() > text.null_count() or not (point_is_sure or self._only_points(text)):
                values = self._written_numbers(column, numbers.bare(text, unit), unit, least)
        if (wild := ~(values.abs() < _LARGEST)).any():
            values = values.set(wild.fill_null(False), None)
        of_unit = {"": "", "%": " or a percentage"}.get(unit, f" in {unit}")
        self._require(column, values, f"is not a number{of_unit}", blank_ok)
        if self.table.grid.separator == "," and self.table.dated_rows:
            self._notice_split(column, values, unit, blank_ok)
        return values

    def _notice_split(self, column: Ref, values: pl.Series, unit: str, blank_ok: bool) -> None:
        """A bare comma in a number pushes its second half into the next column, where that was blank."""
        at = self.table.find(column)
        if at is None or at + 1 == len(self.table.header) or not self.table.header[at + 1]:
            return
        remedy = "Put quotation marks around a number that holds ','"
        after = " ".join(self.table.header[at + 1].split())
        if split_numbers.is_remark(after):
            halves = split_numbers.halves(self.raw(at), self.raw(at + 1))
            self.reject(at, halves, f"is followed by digits alone under {after}. {remedy}")
        elif (values == values.floor()).any():
            last = len(self.table.header) - 1
            # A row that fills every column is more likely complete than shifted.
            has_room = self.raw(last).is_null() | (at + 1 == last and not blank_ok)
            split = split_numbers.suspects(self.raw(at), values, self.raw(at + 1), unit, has_room)
            name = " ".join(self.table.header[at].split())
            self.warn(split, f"Columns {name} and {after} seem to hold two halves of one number. {remedy}")

    def _only_points(self, text: pl.Series) -> bool:
        return not numbers.two_ways(text).any() or (
            self.table.grid.text_cells is None and numbers.mark_shown(text.head(1000)) == "point"
        )

    def _settle_mark(self, column: Ref, text: pl.Series, unit: str, least: float) -> numbers.Mark:
        """The decimal mark of cells like 1,234 where no other number shows it."""
        separator, unsure = self.table.grid.separator, numbers.two_ways(text)
        cells, is_price = text.filter(unsure).str.strip_chars().str.strip_prefix("+"), unit in _DEAREST
        commas = cells.str.contains(",")
        dollars = self.raw(column).filter(unsure).str.contains(r"^[-( ]*\$").all()
        # Prices are not all in the thousands, and a comma-separated file has decimal points.
        if not commas.any() and (separator == "," or (is_price and separator != ";")):
            return "point"
        if separator == "," and dollars:
            return "point"
        if commas.all() and dollars and not is_price and (least or separator != ";"):
            return "point"
        mark: numbers.Mark | None = self.reading.option("decimal_mark")
        if mark:
            return mark
        sizes = numbers.parse(cells.str.replace(",", "."), "point").abs()
        if separator == "," and self.table.has_three_decimals():
            return "point"
        if commas.all() and separator != ";" and (sizes < least).any():
            mark = "point"
        elif (
            commas.n_unique() == 1 and is_price and separator != "," and (sizes * 1000 > _DEAREST[unit]).any()
        ):
            mark = "comma" if commas.all() else "point"
        else:
            remedy = self.reading.remedy("decimal_mark", "point", "comma")
            self.reject(column, unsure, f"may hold a decimal mark or a thousands mark. Give {remedy}")
            self.table.check()
        assert mark is not None
        remedy = self.reading.remedy("decimal_mark", "comma" if mark == "point" else "point")
        self.reading.warn(
            f"No number shows the decimal mark. Read {shown(cells[0])} as {numbers.parse(cells, mark)[0]:g}, "
            f"which gives the figures a likely size; if that is wrong, give {remedy}"
        )
        return mark

    def _written_numbers(self, column: Ref, text: pl.Series, unit: str, least: float) -> pl.Series:
        grid = self.table.grid
        mark = None if grid.records else self.table.decimal_mark(text, unit)
        unsure = numbers.two_ways(text)
        if mark is None and unsure.any():
            mark = self._settle_mark(column, text, unit, least)
        elif mark and unit in _DEAREST and unsure.any():
            stray = unsure & (numbers.parse(text, mark).abs() > _DEAREST[unit]).fill_null(False)
            self.reject(
                column, stray, f"would be in the thousands, as the other numbers have a decimal {mark}"
            )
        values = numbers.parse(text, mark or "point")
        if mark is None or grid.text_cells:  # a workbook's own numbers have points, whatever its text has
            values = values.fill_null(numbers.parse(text, "point" if mark else "comma"))
        return values

    def clock(
        self,
        column: Ref,
        *,
        order: dates.Order | None = None,
        fits: Callable[[dates.Order], bool] | None = None,
        convert: Callable[[dates.Stamp, datetime], datetime | None] = lambda _, time: time,
        whole_month: bool = False,
    ) -> pl.Series:
        """Times as written, through `convert`. Nothing is recorded of cells that are not dates."""
        values, texts = self._distinct(column)
        stamps = [dates.read_stamp(text, whole_month) for text in texts]

        def refuse_first(doubtful: Iterable[bool], why: str) -> None:
            where = self._spread(column, values, pl.Series(list(doubtful))).fill_null(False)
            self.reject(column, where & (where.cum_sum() == 1), why)
            self.table.check()

        if order is None:
            if any(two_ways := [s.month_first != s.day_first for s in stamps]):
                order = self.table.date_order(values.cast(pl.String), fits)
                if order is None:
                    remedy = self.reading.remedy("date_order", *dates.ORDERS)
                    refuse_first(two_ways, f"may have the day or the month first. Give {remedy}")
            if doubt := self.table.doubt_of_year(texts, order, convert):
                refuse_first(map(dates.may_begin_with_year, texts), doubt)
        times = [convert(s, time) if (time := s.under(order or "month_first")) else None for s in stamps]
        return self._spread(column, values, pl.Series(times, dtype=pl.Datetime("us")))

    def require_dates(self, column: Ref, times: pl.Series, example: str, *, blank_ok: bool = False) -> None:
        def why(text: str) -> str:
            stamp = dates.read_stamp(text)
            if stamp.numeric and (stamp.month_first is None) != (stamp.day_first is None):
                return "has its day and month in the other order than the rest of the file"
            return f"is not {example}"

        self._require(column, times, why, blank_ok)

    def refuse_half_converted(self, column: Ref) -> None:
        """Excel, opening dates of the other order, swaps those it can and leaves the rest as text."""
        if self.table.grid.sheet is None:
            return
        stamps = [dates.read_stamp(text) for text in self._distinct(column)[1]]
        left = [stamp for stamp in stamps if stamp.numeric]
        typed = [stamp.month_first for stamp in stamps if not stamp.numeric and stamp.month_first]
        swappable = all(time.day <= 12 for time in typed) and any(time.day != time.month for time in typed)
        if left and swappable and all(None in stamp[:2] for stamp in left):
            raise EasError(
                f"{self.table.name}: column {self.table.header[self.table.find(column) or 0]} holds dates up "
                "to the 12th as dates and later ones as text, so Excel has probably swapped days and months. "
                "Use the file as it was downloaded."
            )

    def day(self, column: Ref, *, blank_ok: bool = False) -> pl.Series:
        self.refuse_half_converted(column)
        times = self.clock(column, convert=lambda _, time: None if time.hour or time.minute else time)
        self.require_dates(column, times, "a date without a time, such as 2024-01-31", blank_ok=blank_ok)
        return times.dt.date()

    def month(self, column: Ref) -> pl.Series:
        """First days of months. Read these before other dates, since they can show the table's order."""

        def first_days(order: dates.Order | None = None) -> pl.Series:
            return self.clock(
                column,
                order=order,
                fits=lambda order: not first_days(order).has_nulls(),
                convert=lambda _, time: time if (time.day, time.hour) == (1, 0) else None,
                whole_month=True,
            )

        times = first_days()
        self._require(column, times, "is not a month or its first day, such as 2026-06-01", False)
        return times.dt.date()


def whole_number(text: str, most: int = 2**53) -> int | None:
    """An id as Excel or pandas may have rewritten it. One cut to 1.7E+09 has lost its digits."""
    text = narrowed(text).removeprefix("'")
    match = re.fullmatch(r"(\d{1,16}|\d{1,3}(?:[,. ]\d{3})+)(?:[.,]0{1,2})?", text, re.ASCII)
    number = int(re.sub(r"\D", "", match[1])) if match else None
    return number if number is not None and number <= most else None


def to_utc(stamp: dates.Stamp, time: datetime) -> datetime:
    """For a column in UTC, where a cell may yet give an offset of its own."""
    return time - (stamp.offset or timedelta())
