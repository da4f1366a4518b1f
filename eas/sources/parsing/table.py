"""A grid with its header found: its rows without notes, its conventions, and what is wrong in it."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import cached_property, lru_cache

import polars as pl

from eas.errors import EasError, bullet_list
from eas.sources.parsing import dates, limits, numbers
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.reading import Reading

MOST_PROBLEMS = 10
_MOST_FOOTER_ROWS = 30
_FOOTER = re.compile(
    r"(?i)(grand )?totals?:?$|(sum|average|mean|count):?$|end of \w+|(sources?|notes?)(\b.*:|$)"
    r"|(generated|exported|downloaded|created|printed)( on| at| by|:|$)"
    r"|copyright|©|\* |```|\(?\d+ (rows|records)"
)
_UNIT = re.compile(r"(?i)[\[(].*[\])]|(us)?\$.*|usd.*|mwh?|mmbtu.*|dth|utc|ept|%|-|hours?|h|date|text|units?")

_MEANINGFUL = re.compile(
    r"\b(?:[kmg]wh?|cents?|pct|percent|hour|day|month|year|utc|ept|e[sd]t|c[psd]t|local|beginning|ending|end"
    r"|trade|da|rt|forecast|change|basis|ucap|icap|gross|net)\b"
)


@lru_cache(2**14)
def fold(header: str) -> str:
    """A column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def shown(value: object) -> str:
    """A cell for a message."""
    text = "" if value is None else str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...") if text.strip() else "a blank"


def misspelling(column: str, header: list[str]) -> str | None:
    """The name in `header` that seems a slip for `column`. Never one of another unit, time or market."""

    def marks(name: str) -> set[str]:
        return set(_MEANINGFUL.findall(" ".join(re.findall("[a-z]+", name.lower()))))

    def adds_a_word(name: str) -> bool:
        """As price_gj and time_he_utc do. No list of such words could be whole."""
        letters = iter(fold(name))
        return len(fold(name)) > len(fold(column)) + 1 and all(letter in letters for letter in fold(column))

    alike = {fold(name): name for name in header if marks(name) == marks(column) and not adds_a_word(name)}
    nearest = difflib.get_close_matches(fold(column), alike, n=1, cutoff=0.75)
    return alike[nearest[0]] if nearest else None


class SourceTable:
    def __init__(self, grid: CellGrid, header_row: int, reading: Reading, *, dated_rows: bool = True) -> None:
        """With `dated_rows`, every true row holds a date, so one of words alone can be told as a note."""
        self.grid, self.reading = grid, reading
        self.header = grid.head[header_row]
        self.titles = [cell for row in grid.head[:header_row] for cell in row if cell]
        self.name = reading.name if grid.sheet is None else f"{reading.name}, sheet {grid.sheet!r}"
        self.header_row = header_row
        self.publisher_order: dates.Order | None = None
        self.rows_seen = 0
        self.blanks = numbers.BLANKS
        self.dated_rows = dated_rows
        self._problems: list[tuple[int, str]] = []
        self._problem_count = 0
        self._order: dates.Order | None = None
        self._year_is_last = False
        self._marks: dict[str, numbers.Mark | None] = {}
        self._only_frame: pl.DataFrame | None = None
        if grid.hidden:
            reading.warn(f"Sheet {grid.sheet!r} is hidden, and was read all the same")
        if len(self.header) > limits.MAX_COLUMNS:
            raise EasError(f"{self.name} has over {limits.MAX_COLUMNS:,} columns. Delete those not needed.")

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for n, name in enumerate(self.header):
            positions.setdefault(fold(name), []).append(n)
        return positions

    def find(self, column: str | int) -> int | None:
        """Where a column is. "a|b" is a if the header has it, else b."""
        if isinstance(column, int):
            return column
        for name in column.split("|"):
            if found := self._positions.get(fold(name)):
                if len(found) > 1:
                    raise EasError(f"{self.name} has {len(found)} columns named {name}. Keep one of them.")
                return found[0]
        return None

    def has(self, column: str) -> bool:
        return self.find(column) is not None

    def place(self, line: int) -> str:
        """A line, for a warning about the whole file."""
        sheet = "" if self.grid.sheet is None else f"sheet {self.grid.sheet!r}, "
        return f"{sheet}{self.grid.line_word} {line}"

    def add_problems(self, count: int, first: list[tuple[int, str]]) -> None:
        self._problem_count += count
        self._problems += first

    def check(self) -> None:
        """Stop if any value so far was bad."""
        if self._problems:
            lines = [text for _, text in sorted(self._problems)[:MOST_PROBLEMS]]
            if self._problem_count > len(lines):
                lines.append(f"... and at least {self._problem_count - len(lines):,} more")
            raise EasError(bullet_list(f"{self.name} has bad values. Correct them and try again:", lines))

    def frames(self) -> Iterator[pl.DataFrame]:
        """The rows in batches, less empty rows, comments, repeated headers, units and footers."""
        if self._only_frame is not None:
            yield self._only_frame
            return
        frames, first = _read_ahead(self.grid.frames(self.header_row)), True
        frame = next(frames, None)
        while frame is not None:
            following = next(frames, None)
            frame = self._without_blanks(frame)
            if not self.grid.records:
                frame = self._without_units(frame) if first else frame
                frame = self._without_footer(frame) if following is None else frame
            if frame.height:
                self._only_frame = frame if first and following is None else None
                yield frame
            frame, first = following, False

    def _without_blanks(self, frame: pl.DataFrame) -> pl.DataFrame:
        drop = pl.all_horizontal(pl.exclude("line").is_null())
        if not self.grid.records:
            drop |= pl.col("c0").str.starts_with("# ").fill_null(False)
            named = [(n, name) for n, name in enumerate(self.header) if name]
            is_header = pl.all_horizontal(pl.col(f"c{n}").eq_missing(name) for n, name in named[:3])
            if (headers := frame.select(is_header).to_series()).any():
                self._check_repeated_headers(frame.filter(headers))
                drop |= is_header
        unwanted = frame.select(drop).to_series()
        return frame.filter(~unwanted) if unwanted.any() else frame

    def _check_repeated_headers(self, headers: pl.DataFrame) -> None:
        """Joined files can begin alike and yet differ, as Data Miner's day-ahead and real-time ones do."""
        for *cells, line in headers.rows():
            for first, again in zip(self.header, cells, strict=True):
                if first and again and fold(first) != fold(again):
                    raise EasError(
                        f"{self.name}, {self.grid.line_word} {line}: a second header has {shown(again)} "
                        f"where the first has {shown(first)}. Give each table a file or a sheet of its own."
                    )

    def _without_units(self, frame: pl.DataFrame) -> pl.DataFrame:
        for *cells, line in frame.head(1).rows():
            filled = [cell.strip() for cell in cells if cell]
            units = [bool(_UNIT.fullmatch(cell)) and not re.search(r"\d", cell) for cell in filled]
            wordy = self.dated_rows and not re.search(r"\d", "".join(filled))
            if all(units) or (wordy and any(units)):
                self.reading.warn(f"Took {self.place(line)} for a row of units: {shown(' '.join(filled))}")
                return frame.slice(1)
        return frame

    def _without_footer(self, frame: pl.DataFrame) -> pl.DataFrame:
        rows = frame.tail(_MOST_FOOTER_ROWS + 1).rows()
        count = 0
        for n in reversed(range(len(rows))):
            *cells, line = rows[n]
            filled = [cell.strip() for cell in cells if cell] or [""]
            if self.dated_rows:
                dated = any(dates.read_stamp(cell).is_date and not _is_number(cell) for cell in filled)
                wordy = not filled[0][:1].isdigit() and not any(map(_is_number, filled))
                is_note = not dated and wordy and len(filled) < max(2, sum(map(bool, self.header)) - 1)
                is_note |= bool(_FOOTER.match(filled[0])) and (not dated or len(filled) <= 2)
            else:
                apart = n > 0 and line > rows[n - 1][-1] + 1 and len(filled) == 1 and " " in filled[0]
                # An offer or unit may be named Total: its row has both a place and figures.
                is_record = {True, False} <= set(map(_is_number, filled[1:]))
                is_note = apart or (bool(_FOOTER.match(filled[0])) and not is_record)
            if not is_note:
                break
            count += 1
            if not self.dated_rows:
                self.reading.warn(f"Took {self.place(line)} for a footer: {shown(' '.join(filled))}")
        if count:
            self.reading.skipped[f"footer rows from {self.place(rows[-count][-1])}"] = count
        return frame.head(frame.height - count)

    def _text_columns(self) -> Iterator[pl.Series]:
        for frame in self.frames():
            yield from (column.drop_nulls().unique() for column in frame.select(pl.col(pl.String)))

    def _numeric_dates(self) -> Iterator[list[str]]:
        """Each column's distinct cells that begin like 3/4/24."""
        for frame in self.frames():
            for column in frame.get_columns():
                if (
                    column.dtype == pl.String
                    and (found := column.str.contains(f"^{dates.NUMERIC_START.pattern}")).any()
                ):
                    yield column.filter(found).unique().to_list()

    def date_order(
        self, cells: pl.Series, fits: Callable[[dates.Order], bool] | None = None
    ) -> dates.Order | None:
        """Whether day or month comes first: one order holds for the table. None if nothing settles it.

        Where no date shows it, `fits` may tell that only one order makes sense.
        """
        self._order = self._order or dates.order_shown(cells)
        if self._order is None:
            self._order = next(filter(None, map(dates.order_shown, self._numeric_dates())), None)
        if self._order is None and fits and len(fitting := [o for o in dates.ORDERS if fits(o)]) == 1:
            self._order = fitting[0]
        if self._order is None:
            self._order = self.reading.option("date_order", self.publisher_order)
            if self._order and self.reading.options.date_order is None:
                remedy = self.reading.remedy("date_order", "day_first")
                self.reading.warn(
                    "No date shows whether the day or the month comes first. Read month first, as the "
                    f"publisher writes them; if they were retyped, give {remedy}"
                )
        return self._order

    def doubt_of_year(
        self, texts: list[str], order: dates.Order | None, fits: Callable[[dates.Stamp, datetime], object]
    ) -> str | None:
        """Why dates like 24/01/02 cannot be taken to end in their year. One column settles it for all."""
        if order == "month_first" or self._year_is_last:
            return None
        place = dates.year_place(texts, fits, usually_last=order is None)
        self._year_is_last = place == "last"
        if place not in ("first", "unclear"):
            return None
        if self.reading.option("date_order") != "day_first":
            remedy = self.reading.remedy("date_order", "day_first")
            return f"may begin with its year. If so, write years with four digits; if not, give {remedy}"
        if place == "first":  # a run file's option reaches every input
            self.reading.warn(
                "Its dates were read day first, as date_order says, but seem to begin with their year. "
                "If they do, write years with four digits"
            )
        return None

    def has_three_decimals(self) -> bool:
        """Whether any cell is like 9.189."""
        return any(
            (numbers.two_ways(cells) & ~cells.str.contains(",")).any() for cells in self._text_columns()
        )

    def decimal_mark(self, cells: pl.Series, unit: str) -> numbers.Mark | None:
        """A column's decimal mark, as its bare `cells` or else the rest of the table show it."""
        if cells.name not in self._marks:
            if self.grid.text_cells:
                mark = numbers.mark_shown(numbers.bare(self.grid.text_cells(), unit))
            else:
                own = (frame[cells.name] for frame in self.frames())
                mark = numbers.mark_shown(cells)
                for columns in (own, self._text_columns()):
                    marks = (numbers.mark_shown(numbers.bare(column, unit)) for column in columns)
                    mark = mark or next(filter(None, marks), None)
            self._marks[cells.name] = mark
        return self._marks[cells.name]


def _read_ahead(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Split the next batch on a second core while this one is parsed."""
    with ThreadPoolExecutor(1) as pool:
        frame = next(frames, None)
        while frame is not None:
            following = pool.submit(next, frames, None)
            yield frame
            frame = following.result()


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+($ ]*(\d+|\d{1,3}([,. ]\d{3})+)?([.,]\d+)?\)?", cell)) and cell != ""
