"""Henry Hub spot prices from the EIA API, version 2."""

from datetime import date, timedelta

from eas.sources.download.feeds import HENRY_HUB, HENRY_SERIES, Download
from eas.sources.download.services import EIA
from eas.sources.download.web import Page, Row, all_rows, get_json, page_of
from eas.sources.layouts.flow_days import LONGEST_CLOSURE_DAYS

PAGE_ROWS = 5000


def download_rows(download: Download) -> list[Row]:
    """The fewest trade dates that price the days of flow asked for."""
    first, last = (end.date() for end in download.span)
    reach = timedelta(LONGEST_CLOSURE_DAYS)

    def get_page(skip: int) -> Page:
        query: dict[str, str | int] = {
            "api_key": EIA.key(),
            "frequency": "daily",
            "data[0]": "value",
            "facets[series][]": HENRY_SERIES,
            "start": str(first - reach),
            "end": str(last + reach),
            "offset": skip,
            "length": PAGE_ROWS,
        }
        body = get_json(EIA, "natural-gas/pri/fut/data/", query, {})
        return page_of(body.get("response") if isinstance(body, dict) else None, "data", "total")

    rows = [row for row in all_rows(EIA, get_page) if HENRY_HUB.series_of(row) == HENRY_SERIES]
    traded = [date.fromisoformat(row["period"]) for row in rows]
    # A price covers the days after its trade date, through the next trade date.
    eve = timedelta(1)
    if not any(day >= first - eve for day in traded):
        return []
    begin = max((day for day in traded if day < first), default=first)
    end = min((day for day in traded if day >= last - eve), default=last)
    return [row for day, row in zip(traded, rows, strict=True) if begin <= day <= end]
