"""The checks that gate publication. They judge the tables as they will be written."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import polars as pl

from eas.dispatch.feasibility import violations
from eas.dispatch.settlement import COMPONENTS, COSTS, REVENUES, Schedule, per_mw
from eas.forwards.alignment import CELLS, month_index
from eas.forwards.market import power_curves
from eas.pjm.periods import BLOCKS, Hours, calendar_hours
from eas.release.schema import DeclaredTable
from eas.settings.model import Settings

Tables = Mapping[str, pl.DataFrame]


def table_faults(table: DeclaredTable, frame: pl.DataFrame) -> Iterator[str]:
    nullable = {column.name for column in table.columns if column.nullable}
    for column in frame.iter_columns():
        has_stray_null = column.has_nulls() and column.name not in nullable
        if has_stray_null or (column.dtype.is_float() and not column.is_finite().all()):
            yield f"{table.name}.{column.name} has a null, NaN or infinite value"
    key = frame.select(pl.selectors.by_name(table.key))
    # Distinct hashes prove distinct keys, at a fraction of the cost.
    if key.hash_rows().n_unique() < key.height and key.is_duplicated().any():
        yield f"{table.name} repeats a key ({', '.join(table.key)})"


def piece_faults(table: DeclaredTable, piece: pl.DataFrame, seen: set[object]) -> Iterator[str]:
    """Adds to `seen`, which holds the earlier pieces' values of the key's first column."""
    yield from table_faults(table, piece)
    leading = set(piece[table.key[0]].unique())
    if leading & seen:
        yield f"{table.name} repeats a {table.key[0]}"
    seen |= leading


def _differs(one: object, other: object) -> bool:
    return not np.allclose(np.asarray(one), np.asarray(other), rtol=1e-9, atol=1e-6)


def result_faults(settings: Settings, tables: Tables) -> Iterator[str]:
    """Whether the tables of a run agree with one another, the calendar and the resource's limits."""
    for name, frame in tables.items():
        if "net_revenue_usd_per_mw_year" in frame.columns and _differs(
            *_net_both_ways(frame, "usd_per_mw_year")
        ):
            yield f"{name}: the components do not sum to the net"
    if "hourly" not in tables:
        return
    curves = power_curves(tables["forward_monthly"])
    by_simulation = _simulations(tables["hourly"])
    for annual in tables["simulations"].iter_rows(named=True):
        location, year = annual["location"], annual["shape_year"]
        hours = settings.year.hours if settings.method.uses_forwards else calendar_hours(year)
        rows = by_simulation.get((location, year))
        if rows is None or not np.array_equal(rows["time_utc"].to_numpy(), hours.time_utc):
            yield f"{location} {year}: an hour is missing or out of order"
            continue
        faults = violations(_schedule(rows, settings, hours), settings.resource, settings.real_time)
        if _differs(*_net_both_ways(rows, "usd")):
            faults.append("an hour's components do not sum to its net")
        names = ("net_revenue", *COMPONENTS)
        summed = [rows[f"{name}_usd"].to_numpy().sum() * per_mw(settings.resource) for name in names]
        if _differs(summed, [annual[f"{name}_usd_per_mw_year"] for name in names]):
            faults.append("the hours do not sum to the year")
        if settings.method.uses_forwards:
            cell = 2 * month_index(hours.month) + (rows["block"] != BLOCKS[0]).to_numpy()
            for market in ("da", "rt"):
                sums = np.bincount(cell, rows[f"{market}_lmp_usd_per_mwh"].to_numpy(), CELLS)
                if _differs(sums / np.bincount(cell, minlength=CELLS), curves[location].price):
                    faults.append(f"{market.upper()} prices do not average to the monthly forwards")
        yield from (f"{location} {year}: {fault}" for fault in faults)
    means = tables["simulations"].group_by("location").agg(mean=pl.col("net_revenue_usd_per_mw_year").mean())
    offsets = tables["offsets"].join(means, on="location")
    if _differs(
        offsets["net_eas_usd_per_mw_year"], offsets["mean"] + offsets["fixed_revenue_usd_per_mw_year"]
    ):
        yield "an offset is not the mean of its simulations plus the fixed revenue"


def _simulations(hourly: pl.DataFrame) -> dict[tuple[str, int], pl.DataFrame]:
    """Each simulation's hours, as slices: a copy would double the run's memory."""
    key = hourly.select("location", "shape_year")
    changed = (key["location"] != key["location"].shift()) | (key["shape_year"] != key["shape_year"].shift())
    firsts = changed.fill_null(True).arg_true().to_list()
    return {key.row(first): hourly[first:end] for first, end in pairwise([*firsts, hourly.height])}


def _net_both_ways(frame: pl.DataFrame, unit: str) -> tuple[object, object]:
    revenue, cost = (sum(frame[f"{name}_{unit}"].to_numpy() for name in names) for names in (REVENUES, COSTS))
    return revenue - cost, frame[f"net_revenue_{unit}"].to_numpy()


def _schedule(rows: pl.DataFrame, settings: Settings, hours: Hours) -> Schedule:
    outage = settings.resource.planned_outage
    columns = {
        "da_on": "da_committed",
        "rt_on": "running",
        "start": "start",
        "heat_mmbtu": "heat_input_mmbtu",
    }
    columns |= {name: name for name in rows.columns if name.endswith("_mw")}
    return Schedule(
        unavailable=hours.within(*outage) if outage else np.zeros(len(hours), np.bool_),
        **{field: rows[column].to_numpy() for field, column in columns.items()},
    )
