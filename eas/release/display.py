"""Results as a notebook or a Python prompt shows them: the figures, under their marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Protocol

import polars as pl

from eas.errors import counted
from eas.pjm import places
from eas.release.manifest import Manifest

MOST_ROWS = 40
_HEADLINES = {
    "offsets": ("location", "net_eas_usd_per_mw_year"),
    "net_cone": ("area", "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"),
    "clearing": ("area", "price_usd_per_mw_day"),
    "price_ranges": ("area", "posted_usd_per_mw_day", "low_usd_per_mw_day", "high_usd_per_mw_day"),
}
_WORDS = {
    "net_eas": "offset",
    "net_cone_ucap": "Net CONE UCAP",
    "_usd_per_mw_year": " ($/MW-year)",
    "_usd_per_mw_day": " ($/MW-day)",
    "_": " ",
}


class HasTables(Protocol):
    @property
    def table_names(self) -> list[str]: ...

    def table(self, name: str) -> pl.DataFrame: ...


@dataclass(frozen=True)
class View:
    title: str
    notices: Sequence[str]  # these stand above the figures
    figures: pl.DataFrame
    warnings: Sequence[str] = ()

    @property
    def _cells(self) -> list[list[str]]:
        """The header, and then the rows."""
        names, rows = self.figures.columns, self.figures.head(MOST_ROWS).iter_rows()
        body = [[_cell(name, value) for name, value in zip(names, row, strict=True)] for row in rows]
        return [list(map(_heading, names)), *body] if body else []

    @property
    def _more(self) -> list[str]:
        more = self.figures.height - MOST_ROWS
        return [f"... and {counted(more, 'more row')}"] if more > 0 else []

    def text(self) -> str:
        cells = self._cells
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        rows = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([self.title, *self.notices, *rows, *self._more, *warnings])

    def html(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        rows = "".join(f"<tr>{tagged('td' if n else 'th', row)}</tr>" for n, row in enumerate(self._cells))
        parts = [tagged("h4", [self.title]), tagged("p", self.notices), f"<table>{rows}</table>"]
        parts.append(tagged("p", self._more))
        if self.warnings:
            summary = tagged("summary", [counted(len(self.warnings), "warning")])
            parts.append(f"<details>{summary}<ul>{tagged('li', self.warnings)}</ul></details>")
        # Two dollar signs would start a formula in Jupyter.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _heading(column: str) -> str:
    for part, words in _WORDS.items():
        column = column.replace(part, words)
    return column[0].upper() + column[1:]


def _cell(column: str, value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    sign = "+" if column.startswith("change") else ""
    return format(value, f"{sign}z,.{0 if column.endswith('_per_mw_year') else 2}f")


def headline_frame(source: HasTables) -> pl.DataFrame:
    """Each area's offset, Net CONE and price, as far as it has them. The RTO is first."""
    areas: dict[str, dict[str, object]] = {}
    for table, (key, *columns) in _HEADLINES.items():
        if table in source.table_names:
            for area, *values in source.table(table).select(key, *columns).iter_rows():
                own = areas.setdefault(area, {"area": area})
                own |= {name: value for name, value in zip(columns, values, strict=True) if name not in own}
    return pl.DataFrame([areas[area] for area in sorted(areas, key=lambda area: area != places.RTO)])


def view_of(record: Manifest, figures: pl.DataFrame, notes: Sequence[str] = ()) -> View:
    title = record.titled(f"Net E&AS offset and Net CONE, {record.delivery_year}")
    departures = [f"Departs from the tariff: {departure}" for departure in record.departures]
    warnings = [warning for warning in record.warnings if warning not in record.banners]
    return View(title, [*record.banners, *notes, *departures], figures, warnings)
