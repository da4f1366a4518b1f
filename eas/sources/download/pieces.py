"""Asking for a stretch of hours in pieces, so that an hour which is refused costs no other."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache

from eas.sources.download import archive
from eas.sources.download.feeds import HOUR, Hours
from eas.sources.download.web import Refused, Row


@dataclass
class Answer:
    rows: list[Row] = field(default_factory=list)
    refused: dict[datetime, str] = field(default_factory=dict)  # each hour's reason

    def add(self, other: "Answer") -> None:
        self.rows += other.rows
        self.refused |= other.refused


def each_hour(first: datetime, last: datetime) -> list[datetime]:
    return [first + n * HOUR for n in range((last - first) // HOUR + 1)]


def stretches(hours: Collection[datetime]) -> list[Hours]:
    firsts = sorted(hour for hour in hours if hour - HOUR not in hours)
    lasts = sorted(hour for hour in hours if hour + HOUR not in hours)
    return list(zip(firsts, lasts, strict=True))


def cut(first: datetime, last: datetime, cuts: Collection[datetime]) -> Iterator[Hours]:
    """Each of `cuts` begins a piece."""
    for begin in sorted({hour for hour in cuts if first < hour <= last}):
        yield first, begin - HOUR
        first = begin
    yield first, last


def _split_point(first: datetime, last: datetime) -> datetime:
    likely = [*archive.likely_edges(), archive.first_doubtful_hour(), archive.first_unarchived_hour()]
    middle = first + HOUR * ((last - first) // HOUR // 2 + 1)
    return next((hour for hour in likely if first < hour <= last), middle)


def in_pieces(query: Callable[[datetime, datetime], list[Row]], first: datetime, last: datetime) -> Answer:
    """No request crosses a UTC New Year, and one that is refused is split until its parts are not."""

    @cache
    def ask(first: datetime, last: datetime) -> Answer:
        try:
            return Answer(query(first, last))
        except Refused as refusal:
            return Answer(refused=dict.fromkeys(each_hour(first, last), str(refusal)))

    def take(first: datetime, last: datetime) -> list[Answer]:
        whole = ask(first, last)
        if not whole.refused or first == last:
            return [whole]
        middle = _split_point(first, last)
        halves = list(cut(first, last, [middle]))
        # Where the fault is not in the dates, splitting on would take two requests for every hour.
        samples = [*halves, *((hour, hour) for hour in (first, last, middle))]
        if all(ask(*sample).refused for sample in samples):
            return [whole]
        return [part for half in halves for part in take(*half)]

    answer = Answer()
    new_years = [datetime(year + 1, 1, 1, tzinfo=UTC) for year in range(first.year, last.year)]
    for piece in cut(first, last, new_years):
        for part in take(*piece):
            answer.add(part)
    return answer
