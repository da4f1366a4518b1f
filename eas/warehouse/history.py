"""Whole calendar years of hourly and daily series, with short gaps filled and long ones reported."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from eas.errors import counted
from eas.pjm.periods import Floats, Ints, midnight_utc
from eas.warehouse import gaps
from eas.warehouse.coverage import Coverage, span_text
from eas.warehouse.snapshot import Snapshot, Usage


class Series(NamedTuple):
    table: str
    key: tuple[str, ...]
    column: str


class Fill(NamedTuple):
    series: str
    at: str
    taken_from: str
    value: float


@dataclass(frozen=True)
class _Layout:
    keys: tuple[str, ...]
    main_column: str
    daily: bool = False

    def step(self, day: date) -> int:
        """Days or hours from 1970 to the start of an Eastern day."""
        return (day - date(1970, 1, 1)).days if self.daily else int(midnight_utc(day).timestamp()) // 3600

    def lead(self, longest_gap: int) -> int:
        """Gas looks back before history, for the last price of a gap that opens it."""
        return min(longest_gap, 366) if self.daily else 0

    def stamp(self, step: int) -> date:
        if self.daily:
            return date(1970, 1, 1) + timedelta(int(step))
        return datetime.fromtimestamp(int(step) * 3600, UTC)


_LAYOUTS = {
    "lmp": _Layout(("node", "market"), "lmp"),
    "load": _Layout(("zone",), "load_mw"),
    "ancillary": _Layout(("product",), "price"),
    "generation": _Layout(("area", "technology"), "generation_mw"),
    "gas_spot": _Layout(("point",), "price", daily=True),
}


def lmp(node: str, market: str, column: str = "lmp") -> Series:
    return Series("lmp", (node, market), column)


def series(table: str, *key: str) -> Series:
    return Series(table, key, _LAYOUTS[table].main_column)


@dataclass
class History:
    values: dict[Series, dict[int, Floats]] = field(default_factory=dict)  # by calendar year
    coverage: list[Coverage] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)


class _TableRead(NamedTuple):
    asked: object
    history: History
    usage: Usage


KeptHistory = dict[str, _TableRead]  # each table's last reading, from one choice of files


def read_history(
    snapshot: Snapshot,
    needs: Mapping[Series, set[int]],
    max_gap_hours: int,
    max_gap_gas_days: int,
    kept: KeptHistory | None = None,
) -> History:
    """Read each series for its years. What is lacking shows in `coverage`, and raises nothing here."""
    history, kept = History(), {} if kept is None else kept
    for table, layout in _LAYOUTS.items():
        wanted = {s: years for s, years in needs.items() if s.table == table and years}
        if not wanted:
            continue
        limit = max_gap_gas_days if layout.daily else max_gap_hours
        if table not in kept or kept[table].asked != (wanted, limit):
            apart, part = Snapshot(snapshot.con, snapshot.files.values()), History()
            held = _read_table(apart, table, wanted, limit)
            for one, years in wanted.items():
                for first, last in _consecutive(years):
                    _read_span(apart, part, one, first, last, held, limit)
            kept[table] = _TableRead((wanted, limit), part, apart.usage)
        _, part, usage = kept[table]
        history.values |= part.values
        history.coverage += part.coverage
        history.fills += part.fills
        snapshot.usage.add(usage)
    return history


def has_rows(snapshot: Snapshot, table: str, name: str, years: set[int]) -> bool:
    """Whether a node or point has any row in those years, in any market."""
    layout = _LAYOUTS[table]
    time = "gas_day" if layout.daily else "time_utc"
    where = f"{layout.keys[0]} = $name AND {time} >= $begin AND {time} < $end"
    for first, last in _consecutive(years):
        begin, end = (layout.stamp(layout.step(date(year, 1, 1))) for year in (first, last + 1))
        if snapshot.keys(table, layout.keys[0], where, name=name, begin=begin, end=end).height:
            return True
    return False


def _consecutive(years: set[int]) -> Iterator[tuple[int, int]]:
    low = min(years)
    for first, last in gaps.runs(np.isin(np.arange(low, max(years) + 1), list(years))):
        yield low + first, low + last


@dataclass(frozen=True)
class _Held:
    """A table's rows in force, as a row for each key and a column for each hour or day from `begin`."""

    begin: int
    row_of: dict[tuple[str, ...], int]
    values: dict[str, Floats]  # by the table's column; NaN where nothing is held
    file_ids: NDArray[np.int32]


def _read_table(snapshot: Snapshot, table: str, wanted: Mapping[Series, set[int]], limit: int) -> _Held:
    layout, years = _LAYOUTS[table], set().union(*wanted.values())
    begin = layout.step(date(min(years), 1, 1)) - layout.lead(limit)
    end = layout.step(date(max(years) + 1, 1, 1))
    keys, names = list(dict.fromkeys(s.key for s in wanted)), sorted({s.column for s in wanted})
    shape = (len(keys), end - begin)
    held = _Held(
        begin,
        {key: n for n, key in enumerate(keys)},
        {name: np.full(shape, np.nan) for name in names},
        np.zeros(shape, np.int32),
    )
    targets: dict[str, NDArray[Any]] = {**held.values, "file_id": held.file_ids}
    time = "gas_day" if layout.daily else "time_utc"
    step = "(gas_day - DATE '1970-01-01')" if layout.daily else "epoch_us(time_utc) // 3600000000"
    batches = partial(
        snapshot.batches,
        table,
        pl.DataFrame(keys, list(layout.keys), orient="row").with_row_index("key_row"),
        ", ".join([f"key_row::BIGINT * {shape[1]} + {step} - {begin} AS cell", *names]),
        f"{time} >= $begin AND {time} < $end",
        begin=layout.stamp(begin),
        end=layout.stamp(end),
    )

    def put(rows: pl.DataFrame) -> None:
        for name, target in targets.items():
            target.reshape(-1)[rows["cell"].to_numpy()] = rows[name].to_numpy()

    def name_of(row: dict[str, Any]) -> str:
        key_row, steps = divmod(row["cell"], shape[1])
        when = layout.stamp(begin + steps)
        return ", ".join([*keys[key_row], span_text((when, when))])

    counts = np.zeros(held.file_ids.size, np.int32)
    for rows in batches():
        put(rows)
        np.add.at(counts, rows["cell"].to_numpy(), np.int32(1))
    # Most cells have one row. Only the others are read again, and sorted out.
    if counts.max() > 1:
        contested = pl.concat(rows.filter(counts[rows["cell"].to_numpy()] > 1) for rows in batches())
        put(snapshot.winners(table, contested, ["cell"], names, name_of))
    return held


def _read_span(
    snapshot: Snapshot,
    history: History,
    one: Series,
    first_year: int,
    last_year: int,
    held: _Held,
    limit: int,
) -> None:
    layout = _LAYOUTS[one.table]
    lead = layout.lead(limit)
    begin, end = layout.step(date(first_year, 1, 1)) - lead, layout.step(date(last_year + 1, 1, 1))
    cells = held.row_of[one.key], slice(begin - held.begin, end - held.begin)
    values, file_ids = held.values[one.column][cells], held.file_ids[cells]

    def span(first: int, last: int) -> tuple[date, date]:
        return layout.stamp(begin + max(first, lead)), layout.stamp(begin + last)

    missing = np.isnan(values)
    stretches = [(first, last) for first, last in gaps.runs(missing) if last >= lead]
    too_long = [(first, last) for first, last in stretches if last - (first or lead) >= limit]
    present = np.flatnonzero(~missing[lead:]) + lead
    donors: Ints | None = None
    problem = None
    if not len(present):
        problem = f"nothing is held for {span_text(span(0, len(values) - 1))}"
    elif too_long:
        first, last = max(too_long, key=lambda gap: gap[1] - (gap[0] or lead))
        problem = _too_long_text(layout, span(first, last), last - (first or lead) + 1, len(too_long), limit)
    else:
        donors = (gaps.daily_donors if layout.daily else gaps.hourly_donors)(values)[lead:]
        if (donors < 0).any():
            problem = f"{span_text(span(*stretches[0]))} is missing, with no price to fill it from"
    coverage = Coverage(
        table=one.table,
        key=one.key,
        column="" if one.column == layout.main_column else one.column,
        needed=span(0, len(values) - 1),
        held=span(present[0], present[-1]) if len(present) else None,
        gaps=tuple(span(*gap) for gap in stretches),
        filled=0 if problem else int(missing[lead:].sum()),
        problem=problem,
    )
    history.coverage.append(coverage)
    if problem or donors is None:
        return
    # A row that leaves a figure blank decides it too, by calling for a fill.
    deciding = np.flatnonzero(np.bincount(np.concatenate([file_ids[donors], file_ids[lead:]])))
    snapshot.mark_used(deciding[deciding > 0].tolist())
    for n in np.flatnonzero(missing[lead:]):
        at_text, from_text = (layout.stamp(begin + int(index)).isoformat() for index in (n + lead, donors[n]))
        history.fills.append(Fill(coverage.series, at_text, from_text, float(values[donors[n]])))
    filled = values[donors]
    for year in range(first_year, last_year + 1):
        low, high = (layout.step(date(y, 1, 1)) - begin - lead for y in (year, year + 1))
        history.values.setdefault(one, {})[year] = filled[low:high]


def _too_long_text(layout: _Layout, longest: tuple[date, date], length: int, count: int, limit: int) -> str:
    setting, unit = ("max_gap_gas_days", "day") if layout.daily else ("max_gap_hours", "hour")
    among = f", the longest of {count:,} gaps" if count > 1 else ""
    return (
        f"missing {span_text(longest)} ({counted(length, unit)}{among}): too long to fill with"
        f" {setting} = {limit}; {setting} = {length} would pass"
    )
