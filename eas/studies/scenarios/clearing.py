"""The auction in each scenario of a batch, as rows of its results."""

from collections.abc import Iterator

import polars as pl

from eas.auction.demand import nested_in
from eas.auction.results import AuctionResult, not_cleared
from eas.capacity.net_cone import zones_of
from eas.release.figures import CLEARING_PRICE, LOAD_BILL
from eas.settings.model import Settings

CLEARING, WARNING = "clearing", "warning"  # the kinds of its rows
CLEARING_FIGURES = (CLEARING_PRICE, "cleared_mw", LOAD_BILL)
_ROWS = pl.Schema({"number": int, "area": str, **dict.fromkeys(CLEARING_FIGURES, float)})
_WARNINGS = pl.Schema({"number": int, "warning": str})
_ON_THE_CAP = "Every area's clearing price is the cap, so a small change in the offset does not move it."


def _by_area(settings: Settings, result: AuctionResult) -> Iterator[tuple[object, ...]]:
    """The areas with curves, and then the other zones."""
    areas, bills = result.clearing.areas, dict[str, float]()
    for zone in result.bill.zones.values() if result.bill else ():
        for area in nested_in(zone.zone):
            bills[area] = bills.get(area, 0) + zone.load_bill_usd_per_year
    for name, own in areas.items():
        yield name, own.price_usd_per_mw_day, own.cleared_mw, bills.get(name)
    for name in zones_of(settings.planning) if settings.planning else ():
        if name not in areas:
            around = next(area for area in nested_in(name) if area in areas)
            yield name, areas[around].price_usd_per_mw_day, None, bills.get(name)


def _warnings(settings: Settings, result: AuctionResult | None) -> list[str]:
    """None holds a figure of the result, so that each is said once for all its scenarios."""
    if result is None:
        return [warning] if (warning := not_cleared(settings, ())) else []
    return [*result.warnings, _ON_THE_CAP] if result.clearing.on_the_cap else result.warnings


class ClearingRows:
    """Gathers a batch's rows. A result is not kept, since it holds figures for every offer."""

    def __init__(self) -> None:
        self._rows: list[tuple[object, ...]] = []
        self._warnings: list[tuple[int, str]] = []

    def add(self, number: int, settings: Settings, result: AuctionResult | None) -> None:
        if result:
            self._rows += [(number, *row) for row in _by_area(settings, result)]
        self._warnings += [(number, warning) for warning in _warnings(settings, result)]

    def frames(self) -> list[pl.DataFrame]:
        return [
            pl.DataFrame(self._rows, _ROWS, orient="row").with_columns(kind=pl.lit(CLEARING)),
            pl.DataFrame(self._warnings, _WARNINGS, orient="row").with_columns(kind=pl.lit(WARNING)),
        ]
