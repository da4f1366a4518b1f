from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eas.sources.strips import NotAStrip, read_strip

WRITTEN = {
    "2030-01 2030-12": ["2030", "2030.0", "Cal 30", "CAL-30", "Cal '30", "cal2030", "CY30", "Calendar 2030"],
    "2030-01 2032-12": ["Cal 30-32", "Cal 30 - Cal 32"],
    "2030-06 2031-05": ["2030/2031", "2030/31", "PY 30/31", "DY 2030-31", "Jun 2030 to May 2031", "M30-K31"],
    "2031-01 2031-02": ["Jan-Feb 2031", "Jan/Feb 31", "jan\u2013feb31", "January - February 2031"],
    "2031-01 2031-03": ["Q1 31", "Q1-2031", "1Q31", "2031 Q1", "2031-Q1", "Q1'31", "Q131"],
    "2031-07 2031-12": ["H2 31", "2H31", "Q3-Q4 31", "Q3 31-Q4 31"],
    "2030-11 2031-03": [
        "Nov 30-Mar 31",
        "Nov30/Mar31",
        "Nov-Mar 30/31",
        "Nov-30 - Mar-31",
        "2030-11 to 2031-03",
    ],
    "2030-06 2030-06": [
        "Jun-30",
        "June 2030",
        "2030-06",
        "2030/06",
        "2030-06-01",
        "6/1/2030",
        "M30",
        "47635",
    ],
}


@pytest.mark.parametrize(("ends", "text"), [(ends, text) for ends in WRITTEN for text in WRITTEN[ends]])
def test_strips_as_desks_write_them(ends, text):
    assert read_strip(text) == tuple(date.fromisoformat(f"{end}-01") for end in ends.split())


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Nov-Mar 2031", "ends before it begins"),
        ("Winter 30", "power desks"),
        ("2026-01-31", "Excel turns Jan-31"),
        ("Jan 1985", "not between"),
        *((text, "not a month or a strip") for text in ("", "30", "Q5 31", "3H31", "2030-2031", "PY 30/32")),
    ],
)
def test_what_can_be_read_in_two_ways_or_none_is_refused(text, why):
    with pytest.raises(NotAStrip, match=why):
        read_strip(text)


PIECES = ["Cal", "Q", "H", "Jan", "Nov", "PY", " ", "-", "/", "'", ".", " to ", "0", "1", "3", "30", "2031"]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=9).map("".join))
def test_any_text_gives_months_or_a_plain_error(text):
    try:
        strip = read_strip(text)
    except NotAStrip:
        return
    assert (strip.months[0], strip.months[-1]) == strip
