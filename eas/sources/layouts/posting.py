"""PJM's planning-parameters workbook. Everything is found by its label, since the layout moves each year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from python_calamine import CalamineError

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.sources.layouts.labels import (
    Cell,
    Figures,
    LayoutError,
    Row,
    area_in,
    beside,
    distinct,
    glossed,
    labelled,
    match,
    read_sheets,
)

# Patterns match labels in lower case, with runs of white space as one space.
_POOL_ROWS = {
    "irm": r"installed reserve margin",
    "pool_eford": r"pool.wide average eford",
    "pool_ucap_factor": r"pool.wide (average )?accredited ucap factor",
    "reference_elcc": r"reference resource (aucap|accredited ucap|elcc)",
    "fpr": r"forecast pool requirement",
    "peak_load_mw": r"(preliminary )?forecast peak load",
    "cap_icap_usd_per_mw_day": r"price cap",
    "floor_icap_usd_per_mw_day": r"price floor",
}
_AREA_ROWS = {
    "ceto_mw": r"ceto$",
    "cetl_mw": r"cetl$",
    "reliability_requirement_mw": r"reliability requirement$",
    "frr_peak_load_mw": r"total peak load of frr",
    "frr_obligation_mw": r"(preliminary )?frr obligation",
    "net_requirement_mw": r"reliability requirement adjusted for frr",
    "gross_ucap": r"gross cone",
    "net_ucap": r"net cone",
    "offset_ucap": r"e&as value",
    "ee_addback_mw": r"ee add.?back( \(ucap\))?$",
    "prd_mw": r"nominated prd",
    "credit_rate": r"pre.auction credit rate",
    "min_internal_share": r"minimum internal resource requirement",
}
_REQUIRED_AREA_ROWS = {
    "reliability_requirement_mw": "Reliability Requirement",
    "frr_peak_load_mw": "Total Peak Load of FRR Entities",
    "prd_mw": "Nominated PRD Value",
}
_CONE_COLUMNS = {
    "escalation": r".*escalation",
    "gross_ucap": r"gross cone.*ucap",
    "energy_offset": r".*net energy revenue offset",
    "ancillary_offset": r"ancillary services? offset",
    "offset": r"(?!.*ucap).*net e&as revenue offset",
    "offset_ucap": r".*net e&as revenue offset.*ucap",
    "net_icap": r"net cone.*icap",
    "net_ucap": r"net cone.*ucap",
}
_POINT = r"point \((\w+)\) ucap (price|level)"


@dataclass(frozen=True)
class Posting:
    """A posting's cells, by the names in this module's tables of labels."""

    path: Path
    year: DeliveryYear
    pool: Figures
    areas: dict[str, Figures]  # the RTO and the modelled LDAs
    peak_loads: Figures  # by zone or LDA, where the posting has that table
    points: dict[str, dict[tuple[str, str, str], Cell]]  # by area, then curve, label and "price" or "level"
    ucap_basis: str
    ucap_figure: Cell
    cone_areas: dict[str, list[str]]
    cone: dict[str, Figures]  # by CONE area
    net_cone: dict[str, Figures]  # by zone, LDA or RTO

    @property
    def has_curves(self) -> bool:
        """PJM's first posting for a year may leave the points blank."""
        return any(cell.number is not None for cells in self.points.values() for cell in cells.values())

    def offset(self, area: str) -> float:
        """PJM's Net E&AS offset in $/MW-year, from its parts where the posting has them."""
        cells = self.net_cone[area]
        parts = ("energy_offset", "ancillary_offset")
        if all(part in cells for part in parts):
            return float(sum(Decimal(repr(self.need(cells[part]))) for part in parts))
        return self.need(cells["offset"])

    def need(self, cell: Cell) -> float:
        """An input's value."""
        if cell.number is None:
            raise EasError(
                f"{self.path}: {cell.ref} should hold a number but "
                + (
                    f"holds {cell.text!r}. Correct it, or download the posting again."
                    if cell.text
                    else "is empty. Enter it; if it is a formula, open and save the workbook in Excel."
                )
            )
        return cell.number


def _year(sheets: list[list[Row]]) -> DeliveryYear:
    for cell in (cell for rows in sheets for row in rows[:5] for cell in row):
        if found := re.search(r"(\d{4} ?[-/\u2013] ?\d{2,4}) .*(planning|auction)", cell.text.lower()):
            try:
                return DeliveryYear.parse(found[1])
            except EasError:
                continue
    raise LayoutError("no title gives the delivery year")


def _point_rows(rows: list[Row]) -> Iterator[tuple[tuple[str, str, str], Row]]:
    curve, seen = "base", set()
    for row in rows:
        if match(r".*curve adjusted for prd", row[0]):
            curve = "prd"
        elif found := match(_POINT, row[0]):
            key = (curve, found[1], found[2])
            if key in seen:
                raise LayoutError(f"{row[0].ref} repeats a point of the curve")
            seen.add(key)
            yield key, row


def _peak_loads(rows: list[Row]) -> Figures:
    for n, row in enumerate(rows):
        if column := labelled({"peak": r"(preliminary )?zonal peak load forecast$"}, row):
            areas = ((glossed(below[0].text), below[column["peak"]]) for below in rows[n + 1 :])
            return {area: cell for area, cell in areas if area and cell.number}
    return {}


def _parameters(rows: list[Row]) -> dict[str, Any]:
    """The sheet with a column for the RTO and each modelled LDA."""
    first = next(n for n, row in enumerate(rows) if match(_AREA_ROWS["reliability_requirement_mw"], row[0]))
    heads = [n for n in range(first) if any(cell.text.upper() == places.RTO for cell in rows[n][1:])]
    if not heads:
        raise LayoutError(f"no row above {rows[first][0].ref} names the RTO and the LDAs")
    above, header, below = rows[: heads[-1]], rows[heads[-1]], rows[heads[-1] + 1 :]
    end = next(
        (n for n, row in enumerate(below) if match(r"lda ceto/cetl data|lda/zone", row[0])), len(below)
    )
    below, peaks = below[:end], _peak_loads(below[end:])
    named = [c for c, cell in enumerate(header) if c and cell.text]
    columns = dict(zip(distinct([(area_in(header[c]), header[c]) for c in named]), named, strict=True))
    at = labelled(_AREA_ROWS, [row[0] for row in below])
    pool = {name: beside(above[n]) for name, n in labelled(_POOL_ROWS, [row[0] for row in above]).items()}
    absent = [label for name, label in _REQUIRED_AREA_ROWS.items() if name not in at]
    absent += [f"{name.upper()}" for name in ("irm", "fpr") if name not in pool]
    if absent:
        raise LayoutError(f"no row is labelled {' or '.join(absent)}")
    point_rows = dict(_point_rows(below))
    return {
        "pool": pool,
        "peak_loads": peaks,
        "areas": {area: {name: below[n][c] for name, n in at.items()} for area, c in columns.items()},
        "points": {area: {key: row[c] for key, row in point_rows.items()} for area, c in columns.items()},
    }


def _cone_columns(header: Row) -> dict[str, int]:
    columns = labelled(_CONE_COLUMNS, header)
    annual = [c for c, cell in enumerate(header) if match(r".*levelized revenue requirement", cell)]
    absent = [
        label
        for label, there in {
            "CONE: Levelized Revenue Requirement": annual,
            "Net E&AS Revenue Offset": "offset" in columns,
            "Net CONE, UCAP Price": "net_ucap" in columns,
        }.items()
        if not there
    ]
    if absent:
        raise LayoutError(f"the row of {header[0].ref} has no column {' or '.join(absent)}")
    # Last year's CONE and this year's may have the same heading: the order tells them apart.
    return columns | {"gross": annual[-1]} | ({"benchmark": annual[0]} if len(annual) > 1 else {})


def _net_cone(rows: list[Row]) -> dict[str, Any]:
    """The sheet with a row for each CONE area, zone and LDA."""
    head = next(n for n, row in enumerate(rows) if match("zone/lda", row[0]))
    above, columns = rows[:head], _cone_columns(rows[head])
    bases = labelled(
        {name: _POOL_ROWS[name] for name in ("pool_eford", "reference_elcc")}, [r[0] for r in above]
    )
    if len(bases) != 1:
        raise LayoutError("it must give either the pool-wide EFORd or the reference resource's UCAP factor")
    ((basis, at),) = bases.items()
    cone_areas = {
        found[1]: [area_in(row[0], name.strip().upper()) for name in found[2].split(",") if name.strip()]
        for row in above
        if (found := match(r"cone area (\d+) ?:(.+)", row[0]))
    }
    body = [row for row in rows[head + 1 :] if any(row[c].text for c in columns.values()) and row[0].text]
    names = distinct(
        [(m[1] if (m := match(r"cone area (\d+)$", row[0])) else area_in(row[0]), row[0]) for row in body]
    )
    figures = {
        name: {key: row[c] for key, c in columns.items()} for name, row in zip(names, body, strict=True)
    }
    zones = [zone for held in cone_areas.values() for zone in held]
    if absent := [name for name in (*cone_areas, *zones, places.RTO) if name not in figures]:
        listed = ", ".join(f"CONE Area {name}" if name.isdecimal() else name for name in absent)
        raise LayoutError(f"the table under {rows[head][0].ref} has no figures for {listed}")
    if extra := [
        n for n in figures if (n.isdecimal() or n in places.ZONES) and n not in (*cone_areas, *zones)
    ]:
        raise LayoutError(f"the list of CONE areas and their zones leaves out {', '.join(extra)}")
    return {
        "ucap_basis": basis,
        "ucap_figure": beside(above[at]),
        "cone_areas": cone_areas,
        "cone": {area: figures[area] for area in cone_areas},
        "net_cone": {name: cells for name, cells in figures.items() if name not in cone_areas},
    }


def _sheet_with(sheets: list[list[Row]], pattern: str, label: str) -> list[Row]:
    found = [rows for rows in sheets if any(match(pattern, row[0]) for row in rows)]
    if len(found) != 1:
        raise LayoutError(f"{'more than one' if found else 'no'} sheet has a row labelled {label}")
    return found[0]


def is_posting(path: Path) -> bool:
    """Whether a file is a workbook with a posting's rows, whole or not."""
    try:
        sheets = read_sheets(path)
    except (CalamineError, OSError):
        return False
    labels = (row[0] for rows in sheets for row in rows)
    return any(match(_AREA_ROWS["reliability_requirement_mw"], label) for label in labels)


def read_posting(path: Path) -> Posting:
    if not path.is_file():
        raise EasError(f"{path} is not a file. Give the path of PJM's planning-parameters workbook.")
    try:
        sheets = read_sheets(path)
        parameters = _sheet_with(sheets, _AREA_ROWS["reliability_requirement_mw"], "Reliability Requirement")
        net_cone = _sheet_with(sheets, "zone/lda", "Zone/LDA")
        return Posting(path, _year([parameters, net_cone]), **_parameters(parameters), **_net_cone(net_cone))
    except (CalamineError, LayoutError) as error:
        reason = error if isinstance(error, LayoutError) else f"it does not open as a workbook ({error})"
        raise EasError(
            f"{path} cannot be read as a PJM planning-parameters posting: {reason}. "
            "Use the Base Residual Auction's planning parameters workbook as PJM publishes it."
        ) from None
