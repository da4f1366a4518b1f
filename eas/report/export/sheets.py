"""Writing formatted sheets. Text is always written as text, so only a `Formula` can compute."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

HEADER_ROW = 3  # under the title, the notices and a description
CENTS, TENTHS, GENERAL = "#,##0.00", "#,##0.0", "General"
_LONGEST_TEXT = 32_767  # Excel's limit


@dataclass(frozen=True)
class Formula:
    text: str
    shown: float | str = ""  # what a viewer that does not calculate shows


@dataclass(frozen=True)
class Input:
    """A figure that the reader may type over."""

    value: float


@dataclass(frozen=True)
class Field:
    name: str
    width: int = 14
    number_format: str = ""  # empty for text


class Book:
    def __init__(self, target: Any, notices: Sequence[str]) -> None:
        self.workbook = xlsxwriter.Workbook(target, {"in_memory": True})
        self.notice = " ".join(notices)
        self._styles: dict[Any, Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format(properties)
        return self._styles[key]


class Sheet:
    def __init__(self, book: Book, name: str, title: str, description: str, fields: Sequence[Field]) -> None:
        self.book, self.name, self.fields, self.row = book, name, fields, HEADER_ROW + 1
        sheet = self.sheet = book.workbook.add_worksheet(name)
        sheet.write_string(0, 0, title, book.style(bold=True, font_size=14))
        sheet.write_string(1, 0, book.notice, book.style(bold=True, font_color="#B34700"))
        sheet.write_string(2, 0, description, book.style(font_color="#52606D"))
        for column, field in enumerate(fields):
            align = "right" if field.number_format else "left"
            header = book.style(
                bold=True, font_color="white", bg_color="#1F2933", text_wrap=True, align=align
            )
            sheet.write_string(HEADER_ROW, column, field.name, header)
            sheet.set_column(column, column, field.width)
        sheet.set_row(HEADER_ROW, 15 * max(field.name.count("\n") + 1 for field in fields) + 3)
        sheet.freeze_panes(HEADER_ROW + 1, 1)
        sheet.repeat_rows(HEADER_ROW)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def add_filter(self) -> None:
        self.sheet.autofilter(HEADER_ROW, 0, self.row - 1, len(self.fields) - 1)

    def cell(self, column: int, row: int | None = None) -> str:
        """A cell of the row that is written next, or of `row`, for a formula on this sheet."""
        return str(xl_rowcol_to_cell(self.row if row is None else row, column))

    def address(self, column: int, row: int, last_row: int | None = None) -> str:
        """A cell or a range, for a formula on any sheet."""
        ends = (xl_rowcol_to_cell(r, column, True, True) for r in (row, last_row) if r is not None)
        return f"{quote_sheetname(self.name)}!{':'.join(ends)}"

    def add(self, *values: Any) -> int:
        """Write a row, and give its index. None leaves a cell empty."""
        for column, value in enumerate(values):
            place, number = (self.row, column), {"num_format": self.fields[column].number_format or GENERAL}
            if isinstance(value, Formula):
                self.sheet.write_formula(*place, f"={value.text}", self.book.style(**number), value.shown)
            elif isinstance(value, Input):
                style = self.book.style(**number, font_color="#0050A0", bg_color="#FDF3DC", locked=False)
                self.sheet.write_number(*place, value.value, style)
                rule = {"validate": "decimal", "criteria": "between", "minimum": -1e9, "maximum": 1e9}
                self.sheet.data_validation(*place, *place, rule)
            elif isinstance(value, str):
                self.sheet.write_string(*place, value[:_LONGEST_TEXT])
            elif isinstance(value, bool):
                self.sheet.write_boolean(*place, value)
            elif isinstance(value, date):
                self.sheet.write_datetime(
                    *place, value, self.book.style(num_format="yyyy-mm-dd", align="left")
                )
            elif value is not None:
                self.sheet.write_number(*place, value, self.book.style(**number))
        self.row += 1
        return self.row - 1


def rounded(expression: str, decimals: int) -> str:
    """The inner rounding clears binary noise, so that an exact half goes away from zero in any program."""
    return f"ROUND(ROUND({expression},8),{decimals})"
