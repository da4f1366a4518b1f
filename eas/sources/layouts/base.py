"""What the layouts share."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files

import polars as pl

from eas.errors import suggest
from eas.pjm import places
from eas.sources.node_names import stored_column, stored_node
from eas.sources.parsing.cells import Cells
from eas.sources.parsing.table import MOST_PROBLEMS, SourceTable, fold

NAMES = tomllib.loads(files("eas.sources.layouts").joinpath("names.toml").read_text("utf-8"))
POWER_PRICE, GAS_PRICE = "$/MWh", "$/MMBtu"
LMP_PARTS = ("lmp", "congestion", "loss")
# The versions of figures that give way to PJM's verified hourly ones, whose versions begin at 1.
MEAN_OF_INTERVALS, UNVERIFIED = 0, -1

# A plain table's name, and rows for it with their `line`, and their `version` if they have one.
# Gas rows may also have the file's `spelling` of their point.
Batches = Iterator[tuple[str, pl.DataFrame]]


@dataclass(frozen=True)
class Layout:
    name: str
    columns: Sequence[str]  # that a header must have; "a|b" is either
    read: Callable[[SourceTable], Batches]
    month_first: bool = True  # as its publisher writes dates
    distinctive: bool = True  # so that a header with all its columns but one is a mistake, not a chance
    meanings: Mapping[str, str] = field(default_factory=dict)  # of the columns of a table that users type

    @cached_property
    def _spellings(self) -> list[set[str]]:
        return [set(map(fold, column.split("|"))) for column in self.columns]

    def lacking(self, folded_header: set[str]) -> list[str]:
        pairs = zip(self.columns, self._spellings, strict=True)
        return [column for column, spellings in pairs if spellings.isdisjoint(folded_header)]


def priced(cells: Cells, column: str | int, unit: str) -> tuple[Cells, pl.Series]:
    """The rows that have a figure, and their figures. For layouts whose publishers leave blanks."""
    values = cells.number(column, unit, blank_ok=True)
    if not values.has_nulls():
        return cells, values
    cells.warn(values.is_null(), "Left out rows with no figure")
    return cells.where(values.is_not_null()), values.drop_nulls()


def zone_rows(cells: Cells, column: str) -> tuple[Cells, pl.Series]:
    """The rows of zones, without PJM's total, and their zones."""

    def node(name: str) -> str | None:
        return stored_column(cells.reading, name, places.known_node(name))

    cells = cells.keep(cells.mapped(column, node).ne_missing(places.RTO_NODE), "rows of the RTO total")
    return cells, cells.text(
        column,
        lambda name: zone if (zone := node(name)) in places.ZONES else None,
        lambda name: f"is not a PJM zone.{suggest(name, places.ZONES)}",
    )


def node_rows(cells: Cells, id_column: str, name_column: str, type_column: str) -> tuple[Cells, pl.Series]:
    """The rows of the nodes to keep, and their stored names. An id counts for more than a name."""
    table = cells.table
    ids = cells.whole(id_column, blank_ok=not table.has(id_column))
    names = cells.text(name_column, blank_ok=table.has(id_column))
    kinds = cells.mapped(type_column, str.upper)
    table.check()
    rows = pl.DataFrame({"id": ids, "name": names, "kind": kinds})
    distinct = rows.unique(maintain_order=True)
    nodes = []
    for pnode_id, name, kind in distinct.rows():
        by_id, by_name = places.NODE_BY_PNODE_ID.get(pnode_id), places.known_node(name or "")
        if by_id and by_name and by_id != by_name:
            cells.reject(name_column, (ids == pnode_id) & (names == name), f"has the pnode id of {by_id}")
        if pnode_id is None and by_name and kind not in (None, "ZONE", "HUB", "AGGREGATE"):
            name = f"{name} {kind}"  # a bus that shares a zone's name
        nodes.append(stored_node(cells.reading, pnode_id, name or "", optional=kind not in ("ZONE", "HUB")))
    distinct = distinct.with_columns(node=pl.Series(nodes, dtype=pl.String))
    stored = rows.join(distinct, on=rows.columns, how="left", nulls_equal=True, maintain_order="left")["node"]
    return cells.keep(stored.is_not_null(), "rows of buses that were not asked for"), stored.drop_nulls()


def without_repeats(table: SourceTable, rows: pl.DataFrame, keys: list[str], figure: str) -> pl.DataFrame:
    """One row for each key, before rows are summed or averaged. Rows that disagree are an error."""
    distinct = rows.unique([*keys, figure], keep="first", maintain_order=True)
    table.reading.skip("repeated rows", rows.height - distinct.height)
    clashes = distinct.group_by(keys).agg("line", figure).filter(pl.col("line").list.len() > 1)
    word, problems = table.grid.line_word, []
    for *key, lines, values in clashes.sort(pl.col("line").list.first()).head(MOST_PROBLEMS).rows():
        about = ", ".join(map(str, key))
        problems.append(
            (lines[0], f"{word}s {lines[0]} and {lines[1]} give {values[0]} and {values[1]} for {about}")
        )
    table.add_problems(clashes.height, problems)
    table.check()
    return distinct


def warn_of(table: SourceTable, rows: pl.DataFrame, message: str) -> None:
    """Warn of these rows, if there are any."""
    if rows.height:
        table.reading.warn(message, rows.height, table.place(rows["line"].sort()[0]))
