"""Runs of delivery months as trading desks write them: Jun-30, Cal 30, Q1 31, Nov 30-Mar 31."""

import re
from datetime import date
from typing import NamedTuple

from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.text import narrowed

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: n for n, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_CODES = "fghjkmnquvxz"  # the exchanges' letters for January to December
_FIRST_YEAR, _LAST_YEAR = 2000, 2099
_LONGEST_TEXT = 60

_YEAR, _NAME, _GAP = r"(20\d\d|\d\d)", r"([a-z]{3,9})\.?", r"[-,' ]{0,3}"
_TO = r"(?: ?[-/] ?| to | through | thru )"
_CALENDAR = re.compile(rf"(?:cal|calendar|calendar year|cy){_GAP}{_YEAR}(?:{_TO}(?:cal{_GAP})?{_YEAR})?")
_PLAIN_YEAR = re.compile(r"(20\d\d)(?:\.0)?")
_DELIVERY_YEAR = re.compile(rf"(?:dy|py){_GAP}{_YEAR}{_TO}{_YEAR}|(20\d\d) ?/ ?(20\d\d|1[3-9]|[2-9]\d)")
_PART = r"([qh][1-4]|[1-4][qh])"
_PARTS = re.compile(rf"{_PART}(?:{_TO}{_PART})?{_GAP}{_YEAR}")
_YEAR_THEN_PART = re.compile(rf"(20\d\d){_GAP}([qh][1-4])")
_MONTHS_OF_YEAR = re.compile(rf"{_NAME}{_TO}{_NAME}{_GAP}{_YEAR}(?:{_TO}{_YEAR})?")
_CODE = re.compile(rf"([{_CODES}]){_GAP}{_YEAR}")
_SEASON = re.compile(r"\b(sum|summer|win|winter|spring|fall|autumn|bal|balance)(\b|\d)")


class Strip(NamedTuple):
    """The first days of its first and last month."""

    first: date
    last: date

    @property
    def months(self) -> list[date]:
        low, high = (12 * end.year + end.month - 1 for end in self)
        return [date(n // 12, n % 12 + 1, 1) for n in range(low, high + 1)]


class NotAStrip(ValueError):
    """Its message follows the text, as in "ends before it begins"."""


def read_strip(written: str) -> Strip:
    """The months that `written` names. What desks read in two ways is refused."""
    text = " ".join(narrowed(written).lower().split()).removeprefix("'")
    text = re.sub("[\u2010-\u2015\u2212_]", "-", text).replace("\u2019", "'")
    strip = (_one_term(text) or _two_terms(text)) if text.isascii() and len(text) <= _LONGEST_TEXT else None
    if strip is None:
        raise NotAStrip(_why_not(text))
    if strip.last < strip.first:
        raise NotAStrip("ends before it begins. Give each end its year, as in Nov 2030-Mar 2031")
    if strip.first.year < _FIRST_YEAR or strip.last.year > _LAST_YEAR:
        raise NotAStrip(f"is not between {_FIRST_YEAR} and {_LAST_YEAR}. Write the year with four digits")
    return strip


def _why_not(text: str) -> str:
    if _SEASON.search(text):
        return "means other months to power desks than to gas desks. Name them, as in Nov 2030-Mar 2031"
    if len(text) <= _LONGEST_TEXT and read_stamp(text).is_date:
        return (
            "is not the first day of a month. Excel turns Jan-31 into 31 January: if it did, write Jan 2031"
        )
    return "is not a month or a strip, such as 2030-06, Jun 2030, Jan-Feb 2031, Q1 31 or Cal 30"


def _month(year: str, month: int) -> date:
    return date(_FIRST_YEAR + int(year) % 100, month, 1)


def _one_term(text: str) -> Strip | None:
    if match := _PLAIN_YEAR.fullmatch(text):
        return Strip(_month(match[1], 1), _month(match[1], 12))
    if match := _CALENDAR.fullmatch(text):
        return Strip(_month(match[1], 1), _month(match[2] or match[1], 12))
    if match := _DELIVERY_YEAR.fullmatch(text):
        first, last = _month(match[1] or match[3], 6), _month(match[2] or match[4], 5)
        return Strip(first, last) if last.year == first.year + 1 else None
    if match := _PARTS.fullmatch(text):
        return _parts(match[1], match[2] or match[1], match[3])
    if match := _YEAR_THEN_PART.fullmatch(text):
        return _parts(match[2], match[2], match[1])
    if (match := _MONTHS_OF_YEAR.fullmatch(text)) and match[1] in _MONTHS and match[2] in _MONTHS:
        if match[4] and _MONTHS[match[1]] <= _MONTHS[match[2]]:
            return None  # Jan-Feb 30/31 may be two winters, or fourteen months
        return Strip(_month(match[3], _MONTHS[match[1]]), _month(match[4] or match[3], _MONTHS[match[2]]))
    if match := _CODE.fullmatch(text):
        month = _month(match[2], _CODES.index(match[1]) + 1)
        return Strip(month, month)
    stamp = read_stamp(text, whole_month=True)
    for time in (stamp.month_first, stamp.day_first):
        if time and (time.day, time.hour, time.minute) == (1, 0, 0):
            return Strip(time.date(), time.date())
    return None


def _parts(first: str, last: str, year: str) -> Strip | None:
    """Quarters or halves of one year."""

    def ends(part: str) -> tuple[int, int]:
        size, number = 3 if "q" in part else 6, int(part.strip("qh"))
        return size * (number - 1) + 1, size * number

    if max(ends(first)[1], ends(last)[1]) > 12:
        return None
    return Strip(_month(year, ends(first)[0]), _month(year, ends(last)[1]))


def _two_terms(text: str) -> Strip | None:
    """From one term to another, each with its year."""
    for to in re.finditer(_TO, text):
        ends = text[: to.start()], text[to.end() :]
        if any(end.isdigit() for end in ends):
            continue  # 2030-2031 may be a delivery year, or two calendar years
        if (first := _one_term(ends[0])) and (last := _one_term(ends[1])):
            return Strip(first.first, last.last)
    return None
