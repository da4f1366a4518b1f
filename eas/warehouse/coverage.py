"""What a run needs of one series, against what the warehouse holds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from eas.pjm.periods import EASTERN

WHERE_TO_GET = {
    "lmp": "Data Miner da_hrl_lmps and rt_hrl_lmps, or `eas fetch`",
    "load": "Data Miner hrl_load_metered, or `eas fetch`",
    "ancillary": "Data Miner ancillary_services and reg_zone_prelim_bill, or `eas fetch`",
    "gas_spot": "a gas price vendor; for HENRY, EIA or `eas fetch`",
    "power_futures": "ICE or CME end-of-day settlements",
    "gas_futures": "ICE or CME end-of-day settlements",
    "ftr": "PJM's long-term FTR auction results",
    "generation": "Data Miner solar_gen or wind_gen, or `eas fetch`",
}

Span = tuple[date, date]  # both ends included; datetimes, in UTC, for hourly series


def span_text(span: Span | None) -> str:
    if span is None:
        return "none"
    first, last = (f"{end:%Y-%m-%d %H:%M}" if isinstance(end, datetime) else str(end) for end in span)
    text = first if first == last else f"{first} to {last}"
    return f"{text} UTC" if isinstance(span[0], datetime) else text


def steps_in(span: Span) -> int:
    """Its hours, or for a daily series its days."""
    step = timedelta(hours=1) if isinstance(span[0], datetime) else timedelta(1)
    return (span[1] - span[0]) // step + 1


def eastern_days(span: Span) -> Span:
    first, last = (
        end.astimezone(ZoneInfo(EASTERN)).date() if isinstance(end, datetime) else end for end in span
    )
    return first, last


def days_text(span: Span | None) -> str:
    """A span as Eastern days, which is what download forms ask for."""
    return span_text(span and eastern_days(span))


@dataclass(frozen=True)
class Coverage:
    table: str
    key: tuple[str, ...]  # such as ("PEPCO", "DA")
    needed: Span
    held: Span | None
    gaps: tuple[Span, ...] = ()  # every stretch that is missing, filled or not
    filled: int = 0
    problem: str | None = None  # why the run cannot go on
    column: str = ""  # set where it is not the table's main value

    @property
    def series(self) -> str:
        return " ".join(part for part in (self.table, *self.key, self.column) if part)

    @property
    def where_to_get(self) -> str:
        return WHERE_TO_GET[self.table]


def problem_lines(coverage: Iterable[Coverage]) -> list[str]:
    """What is lacking. Series that lack the same share a line."""
    lacking: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in coverage:
        if row.problem:
            lacking[row.problem, row.where_to_get].append(row.series)
    lines = []
    for (problem, source), names in lacking.items():
        more = f" and {len(names) - 4} more series" if len(names) > 4 else ""
        lines.append(f"{', '.join(names[:4])}{more}: {problem}. Source: {source}.")
    return lines
