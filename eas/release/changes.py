"""How far the headline figures moved between two runs. `eas diff` says why."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from eas.pjm import places
from eas.release.display import HasTables
from eas.release.figures import NET_CONE_UCAP, OFFSET

CHANGE_HEADER = ("Area", "Figure", "Before", "Now", "Change")


class ComparedFigure(NamedTuple):
    column: str
    sources: Mapping[str, str]  # each table that has it, with the column that names its rows
    title: str
    unit: str
    decimals: int

    def texts(self, row: Mapping[str, Any]) -> list[str]:
        """Before, after and the difference. A figure that only one of the two has is shown with no change."""
        signs = {f"unchanged_{self.column}": "", self.column: "", f"change_in_{self.column}": "+"}
        return [
            "" if row[name] is None else format(row[name], f"{sign}z,.{self.decimals}f")
            for name, sign in signs.items()
        ]


AREA_FIGURES = (
    ComparedFigure(OFFSET, {"offsets": "location", "net_cone": "area"}, "Offset", "$/MW-year", 0),
    ComparedFigure(NET_CONE_UCAP, {"net_cone": "area"}, "Net CONE UCAP", "$/MW-day", 2),
    ComparedFigure("price_usd_per_mw_day", {"clearing": "area"}, "Clearing price", "$/MW-day", 2),
)
UNIT_FIGURES = (ComparedFigure(OFFSET, {"unit_offsets": "unit"}, "Offset", "$/MW-year", 0),)


def areas_beside(before: HasTables, after: HasTables) -> pl.DataFrame:
    """A row for each area, the RTO first."""
    return _beside("area", AREA_FIGURES, before, after).sort(
        pl.col("area") != places.RTO, maintain_order=True
    )


def units_beside(before: HasTables, after: HasTables) -> pl.DataFrame:
    return _beside("unit", UNIT_FIGURES, before, after)


def _values(source: HasTables, figure: ComparedFigure) -> dict[str, float]:
    values: dict[str, float] = {}
    for table, key in figure.sources.items():
        if table in source.table_names:
            for name, value in source.table(table).select(key, figure.column).iter_rows():
                values.setdefault(name, value)
    return values


def _beside(
    key: str, figures: tuple[ComparedFigure, ...], before: HasTables, after: HasTables
) -> pl.DataFrame:
    """Each figure that either has takes three columns: `unchanged_`, itself and `change_in_`."""
    pairs = {figure.column: (_values(before, figure), _values(after, figure)) for figure in figures}
    names = list(dict.fromkeys(name for old, new in pairs.values() for name in (*new, *old)))
    columns = [pl.Series(key, names, pl.String)]
    for column, values in pairs.items():
        if any(values):
            old, new = (pl.Series([own.get(name) for name in names], dtype=pl.Float64) for own in values)
            columns += [old.alias(f"unchanged_{column}"), new.alias(column)]
            columns.append((new - old).alias(f"change_in_{column}"))
    return pl.DataFrame(columns)


def figures_in(beside: pl.DataFrame) -> list[ComparedFigure]:
    figures = UNIT_FIGURES if "unit" in beside.columns else AREA_FIGURES
    return [figure for figure in figures if figure.column in beside.columns]


def change_rows(earlier: HasTables, later: HasTables) -> list[list[str]]:
    areas = areas_beside(earlier, later)
    return [
        [row["area"], f"{figure.title} {figure.unit}", *texts]
        for figure in figures_in(areas)
        for row in areas.to_dicts()
        if any(texts := figure.texts(row))
    ]
