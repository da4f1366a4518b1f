"""Whether the price cap, and not the offset, decides the auction."""

from eas.auction.demand import collar_of
from eas.auction.kernels import TINY_USD
from eas.capacity import vrr
from eas.capacity.net_cone import net_cone_rows
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning

_MOST_OFFSET_USD = 1e7  # far above any gross CONE


def _offset_leaving_cap(planning: Planning, year: DeliveryYear, cap: float, mw: float) -> float | None:
    """The RTO's offset in $/MW-year above which its curve is below the cap at `mw`; None if it never is."""

    def capped(offset: float) -> bool:
        rows = net_cone_rows(planning, year, dict.fromkeys([*places.ZONES, places.RTO], offset))
        curves = vrr.curves(planning, year, next(row for row in rows if row.area == places.RTO))
        return float(vrr.price_at(curves.get("prd") or curves["base"], mw)) >= cap

    low, high = 0.0, _MOST_OFFSET_USD
    if capped(high):
        return None
    while high - low > 1:
        middle = (low + high) / 2
        low, high = (middle, high) if capped(middle) else (low, middle)
    return low


def cap_remark(planning: Planning, year: DeliveryYear, lowest_usd_per_mw_day: float, mw: float) -> str | None:
    """None unless even the lowest of the areas' prices is the cap. `mw` cleared in the RTO."""
    collar = collar_of(planning)
    if collar is None or lowest_usd_per_mw_day < collar[0] - TINY_USD:
        return None
    start = f"Every area's price is the cap, ${collar[0]:,.2f}/MW-day."
    limit = _offset_leaving_cap(planning, year, collar[0], mw)
    if limit is None:
        return (
            f"{start} The offset does not affect the {year} price: at the {mw:,.1f} MW cleared, "
            "the RTO's curve is on the cap whatever the offset."
        )
    return (
        f"{start} At the {mw:,.1f} MW cleared, the offset does not affect the {year} price "
        f"unless the RTO's is above about ${round(limit, -2):,.0f}/MW-year."
    )
