"""Net CONE and the VRR curves as the tables of a release."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from eas.capacity import gaps, vrr
from eas.capacity.net_cone import NetCone, net_cone_rows
from eas.capacity.performance import charge_rate_usd_per_mwh, modelled_lda
from eas.capacity.vrr import Point
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.model import Settings
from eas.settings.planning import Area, Planning

UNKNOWN = "unknown"
_NET_CONE = pl.Schema(
    {
        **NetCone.__annotations__,
        "modelled_lda": str,
        "non_performance_charge_usd_per_mwh": float,
        "cetl_test": str,
    }
)
_VRR = pl.Schema(
    {"area": str, "curve": str, "point": int, "label": str, "ucap_mw": float, "price_usd_per_mw_day": float}
)


@dataclass(frozen=True)
class CapacityResult:
    net_cone: pl.DataFrame
    vrr: pl.DataFrame
    warnings: list[str]
    curves: dict[str, dict[str, list[Point]]]  # the points of `vrr`, by area and curve
    rate_is_the_rtos: bool = False  # every resource pays the RTO's non-performance charge rate

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {"net_cone": self.net_cone, "vrr": self.vrr} if self.curves else {"net_cone": self.net_cone}


def _lda_columns(
    planning: Planning, year: DeliveryYear, row: NetCone, rto: NetCone | None
) -> tuple[str, float | None, str]:
    area, test = planning.areas.get(row.area, Area()), UNKNOWN
    if area.cetl_mw is not None and area.ceto_mw is not None:
        required = vrr.requires_own_curve(area.cetl_mw, area.ceto_mw, planning.separate_curve_ratio)
        test = "needs_curve" if required else "passes"
    basis, rate = rto if planning.charge_rate_from == "rto" else row, None  # Manual 18, 8.4A
    if basis is not None:
        rate = charge_rate_usd_per_mwh(
            basis.net_cone_icap_usd_per_mw_day, year.days, planning.assessment_hours
        )
    return modelled_lda(planning, row.area) or UNKNOWN, rate, test


def curves_of(settings: Settings, rows: Iterable[NetCone]) -> dict[str, dict[str, list[Point]]]:
    """By area and curve, for the areas that have all the planning figures for one."""
    planning = settings.planning
    if planning is None:
        return {}
    drawn = (row for row in rows if row.area in planning.areas and not vrr.missing_keys(planning, row.area))
    return {row.area: vrr.curves(planning, settings.year, row) for row in drawn}


def capacity_tables(settings: Settings, offsets: Mapping[str, float]) -> CapacityResult:
    """Offsets are $/MW-year by location, with fixed revenue. A row appears when all it needs is there."""
    if bad := [location for location, usd in offsets.items() if not math.isfinite(usd)]:
        raise EasError(
            f"The offset of {', '.join(bad)} is not a finite number. Look for extreme inputs or settings."
        )
    planning, year = settings.planning, settings.year
    rows = {row.area: row for row in net_cone_rows(planning, year, offsets)}
    net_cone, curves = [], curves_of(settings, rows.values())
    if planning is not None:
        net_cone = [(*row, *_lda_columns(planning, year, row, rows.get(places.RTO))) for row in rows.values()]
    points = [
        (area, curve, n, point.label, float(point.ucap_mw), float(point.price_usd_per_mw_day))
        for area, by_name in curves.items()
        for curve, listed in by_name.items()
        for n, point in enumerate(listed, 1)
    ]
    return CapacityResult(
        pl.DataFrame(net_cone, _NET_CONE, orient="row"),
        pl.DataFrame(points, _VRR, orient="row"),
        gaps.warnings(planning, year, offsets, rows),
        curves,
        rate_is_the_rtos=planning is not None and planning.charge_rate_from == "rto",
    )
