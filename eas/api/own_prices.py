"""The reference resource against a user's own hourly prices."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from eas.dispatch.settlement import FuelAdders, settle
from eas.dispatch.thermal import dispatch_year
from eas.errors import EasError
from eas.forwards.market import PRODUCTS, Prices
from eas.pjm.periods import EASTERN, Flags, Floats, hours_between
from eas.settings.resolve import default_run
from eas.settings.resource import Resource


def reference_resource(delivery_year: str, **changes: Any) -> Resource:
    """That year's reference turbine, with any of the run file's `[resource]` keys changed."""
    return default_run(
        delivery_year, {f"resource.{key}": value for key, value in changes.items()}
    ).settings.resource


@dataclass(frozen=True)
class Dispatch:
    """An optimal schedule and what it earns."""

    hourly: pl.DataFrame
    """Each hour's MW, and each component and the net in $ for the whole unit."""
    net_revenue_usd: float
    """The whole unit's, before forced outages."""
    net_revenue_usd_per_mw: float
    """After forced outages, and without fixed revenue. Over a year's prices, it is in $/MW-year."""
    capacity_factor: float = np.nan
    """Output before forced outages, as a share of capacity in every hour that was given."""
    opportunity_cost_usd_per_mwh: float = 0.0
    """What holds the resource to its `max_capacity_factor` over those hours; 0 where no limit binds."""


def dispatch_resource(
    resource: Resource,
    *,
    da_lmp_usd_per_mwh: ArrayLike,
    rt_lmp_usd_per_mwh: ArrayLike,
    fuel_usd_per_mmbtu: ArrayLike,
    synchronized_usd_per_mwh: ArrayLike = 0.0,
    non_synchronized_usd_per_mwh: ArrayLike = 0.0,
    regulation_usd_per_mwh: ArrayLike = 0.0,
    first_hour: datetime | None = None,
) -> Dispatch:
    """Projected EAS Dispatch against consecutive hourly prices; a single number holds for every hour.

    The fuel price includes transport and allowances. `first_hour`, with a time zone, places the
    resource's planned outage, and is needed only if it has one.
    """
    hours = np.size(da_lmp_usd_per_mwh)
    if np.ndim(da_lmp_usd_per_mwh) != 1 or not hours:
        raise EasError("da_lmp_usd_per_mwh must be a one-dimensional array with a price for each hour.")
    given = {
        "da_lmp_usd_per_mwh": da_lmp_usd_per_mwh,
        "rt_lmp_usd_per_mwh": rt_lmp_usd_per_mwh,
        "fuel_usd_per_mmbtu": fuel_usd_per_mmbtu,
        "synchronized_usd_per_mwh": synchronized_usd_per_mwh,
        "non_synchronized_usd_per_mwh": non_synchronized_usd_per_mwh,
        "regulation_usd_per_mwh": regulation_usd_per_mwh,
    }
    prices = Prices(*(_hourly(name, values, hours) for name, values in given.items()))
    schedule, annual = dispatch_year(
        resource, FuelAdders(), PRODUCTS, prices, _outage(resource, first_hour, hours)
    )
    dollars = settle(resource, FuelAdders(), prices, schedule)
    hourly = pl.DataFrame(schedule.columns() | {f"{name}_usd": usd for name, usd in dollars.items()})
    return Dispatch(
        hourly,
        float(dollars["net_revenue"].sum()),
        annual["net_revenue_usd_per_mw_year"],
        annual["capacity_factor"],
        annual["opportunity_cost_usd_per_mwh"],
    )


def _hourly(name: str, values: ArrayLike, hours: int) -> Floats:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise EasError(f"{name} must hold numbers: {error}") from error
    if array.ndim and array.shape != (hours,):
        raise EasError(
            f"{name} has shape {array.shape}. Give one number, or {hours} like da_lmp_usd_per_mwh."
        )
    array = np.broadcast_to(array, hours)
    if not np.isfinite(array).all():
        hour = np.argmin(np.isfinite(array))
        raise EasError(f"{name} is {array[hour]} in hour {hour}. Give every hour a finite price.")
    return array


def _outage(resource: Resource, first_hour: datetime | None, hours: int) -> Flags:
    if not resource.planned_outage:
        return np.zeros(hours, np.bool_)
    if not isinstance(first_hour, datetime) or first_hour.tzinfo is None:
        raise EasError(
            "The resource has an outage. Give first_hour, a datetime with a zone, or planned_outage=[]."
        )
    first_day = first_hour.astimezone(ZoneInfo(EASTERN)).date()
    days = hours_between(first_day, first_day + timedelta(hours // 24 + 2))
    start = np.datetime64(first_hour.astimezone(UTC).replace(tzinfo=None))
    skip = int(np.searchsorted(days.time_utc, start, "right")) - 1
    return days.within(*resource.planned_outage)[skip : skip + hours]
