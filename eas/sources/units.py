"""Warnings of figures that look to be in the wrong unit, or to stand for a blank. No figure is changed."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from eas.pjm.places import GAS_POINTS
from eas.sources.plain_tables import PLAIN_TABLES


class Usual(NamedTuple):
    """The range of a series' mean size, and what a mean below or above it suggests."""

    series: str
    low: float
    below: str
    high: float
    above: str
    most: float = float("inf")  # of a single figure


_POWER = Usual("node", 1, "$/kWh", 2_000, "cents", 9_000)
_GAS = Usual("point", 0, "", 60, "cents", 500)
_USUAL = {
    "lmp": _POWER,
    "power_futures": _POWER,
    "ancillary": Usual("product", 0, "", 1_000, "cents", 9_000),
    "gas_spot": _GAS,
    "gas_futures": _GAS,
    "load": Usual("zone", 25, "GW", 60_000, "kW", 60_000),
    "ftr": Usual("class", 100, "$/MWh, not $/MW for the whole period", float("inf"), ""),
}
# Reserves, a basis and output are often zero. An LMP can be, but hardly with no congestion and no losses.
_ZERO_IS_ODD = {
    "gas_spot": pl.lit(True),
    "gas_futures": pl.col("quote") == "outright",
    "power_futures": pl.lit(True),
    "load": pl.lit(True),
    "lmp": pl.all_horizontal(pl.col("^(congestion|loss)$").fill_null(0) == 0, pl.lit(True)),
}
LEAST_OUTRIGHT_USD_PER_MMBTU = 0.5


@dataclass
class _Total:
    size: float = 0
    rows: int = 0


class UnitCheck:
    def __init__(self) -> None:
        self._totals: dict[tuple[str, str], _Total] = {}
        self._low_outrights: set[str] = set()
        self._signs: Counter[str] = Counter()  # a point's spot prices above zero, less those below
        self._outliers: dict[tuple[str, str], tuple[int, int, float]] = {}  # count, first line, its figure
        self._zeros: dict[str, tuple[int, str]] = {}  # count, and the first

    def _add_zeros(self, table: str, rows: pl.DataFrame) -> None:
        zeros = rows.filter(pl.col(PLAIN_TABLES[table].figures[0]) == 0, _ZERO_IS_ODD[table])
        if zeros.height:
            row = zeros.sort("line").row(0, named=True)
            sheet = f"sheet {row['sheet']!r}, " if row.get("sheet") else ""
            count, first = self._zeros.get(
                table, (0, f"{row[_USUAL[table].series]} at {sheet}line {row['line']}")
            )
            self._zeros[table] = (count + zeros.height, first)

    def _add_outliers(self, table: str, rows: pl.DataFrame) -> None:
        usual, figure = _USUAL[table], pl.col(PLAIN_TABLES[table].figures[0])
        wild = rows.select(usual.series, "line", figure).filter(figure.abs() > usual.most).sort("line")
        firsts = wild.group_by(usual.series).agg(pl.len(), pl.first("line"), figure.first())
        for series, count, line, value in firsts.rows():
            before, line, value = self._outliers.get((table, series), (0, line, value))
            self._outliers[table, series] = (before + count, line, value)

    def add(self, table: str, rows: pl.DataFrame) -> None:
        if table not in _USUAL:
            return
        usual, sizes = _USUAL[table], rows[PLAIN_TABLES[table].figures[0]].abs()
        totals = pl.DataFrame([rows[usual.series], sizes]).group_by(usual.series)
        for series, size, count in totals.agg(pl.sum(sizes.name), pl.len()).rows():
            total = self._totals.setdefault((table, series), _Total())
            total.size += size
            total.rows += count
        if table in _ZERO_IS_ODD and (sizes == 0).any():
            self._add_zeros(table, rows)
        if (sizes > usual.most).any():
            self._add_outliers(table, rows)
        if table == "gas_spot":
            for point, balance in rows.group_by("point").agg(pl.col("price").sign().sum()).rows():
                self._signs[point] += balance
        if table == "gas_futures":
            low = (rows["quote"] == "outright") & (rows["price"] < LEAST_OUTRIGHT_USD_PER_MMBTU)
            if low.any():
                self._low_outrights.update(rows["point"].filter(low).drop_nulls())

    def warnings(self) -> list[str]:
        odd: dict[tuple[str, str], list[tuple[str, float]]] = {}
        for (table, series), total in self._totals.items():
            usual, mean = _USUAL[table], total.size / total.rows
            if 0 < mean < usual.low or mean > usual.high:
                odd.setdefault((table, usual.above if mean > usual.high else usual.below), []).append(
                    (series, mean)
                )
        found = []
        for (table, guess), cases in sorted(odd.items()):
            series, mean = min(cases)
            column = next(column for column in PLAIN_TABLES[table].columns if column.kind == "number")
            others = f" (and {len(cases) - 1} more series are alike)" if len(cases) > 1 else ""
            found.append(
                f"The {table} figures of {series} average {mean:,.4g} in size{others}. They are read as "
                f"{column.unit}: check the unit, which looks like {guess}"
            )
        # One mistyped figure, or a vendor's -9999, hardly moves a long series' mean.
        told = {(table, series) for (table, _), cases in odd.items() for series, _ in cases}
        for table in _USUAL:
            if wild := [case for key, case in self._outliers.items() if key[0] == table and key not in told]:
                line, value = min(case[1:] for case in wild)
                found.append(
                    f"It has {table} figures of over {_USUAL[table].most:,.0f} in size "
                    f"({sum(case[0] for case in wild):,}), the first {value:,.10g} at line {line}. They are "
                    "used as they stand: check them"
                )
        found += [
            f"It has {table} figures of exactly 0 ({count:,}), the first for {first}. They are used as they "
            "stand: if 0 means that there was no figure, delete them"
            for table, (count, first) in self._zeros.items()
        ]
        if below := sorted(point for point in GAS_POINTS if self._signs[point] < 0):
            found.append(
                f"Most gas spot prices of {', '.join(below)} are below zero: check that they are whole "
                "prices, and not a basis"
            )
        if self._low_outrights:
            found.append(
                f"Outright gas futures of {', '.join(sorted(self._low_outrights))} are under "
                f"${LEAST_OUTRIGHT_USD_PER_MMBTU:.2f}/MMBtu: check that they are not basis quotes"
            )
        return found
