"""Whether a schedule keeps to a unit's limits, judged without the code that made it."""

import numpy as np

from eas.dispatch.settlement import Schedule
from eas.pjm.periods import Flags
from eas.settings.choices import RealTime
from eas.settings.resource import Resource

_TOLERANCE_MW = 1e-6


def _timing(on: Flags, resource: Resource) -> dict[str, bool]:
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
    lengths = np.diff(edges)
    return {
        "a run is shorter than min_run_hours": bool((lengths[::2] < resource.min_run_hours).any()),
        "two runs are closer than min_down_hours": bool((lengths[1::2] < resource.min_down_hours).any()),
    }


def _choices(s: Schedule, r: Resource, real_time: RealTime) -> dict[str, bool]:
    most_mw = (r.max_capacity_factor or 1) * r.capacity_mw
    added_hours = bool((s.rt_on & ~s.da_on).any())
    moved = bool((np.abs(s.rt_mw - s.da_mw) + s.regulation_mw > _TOLERANCE_MW).any())
    return {
        "its output exceeds max_capacity_factor": bool(s.rt_mw.mean() > most_mw + _TOLERANCE_MW),
        "it runs in an hour that was not committed day-ahead": added_hours and not real_time.recommits,
        "it leaves a day-ahead schedule that is final": moved and not real_time.redispatches,
    }


def violations(
    schedule: Schedule, resource: Resource, real_time: RealTime | None = RealTime.RECOMMIT
) -> list[str]:
    """The limits that are broken. Pass None after Peak-Hour Dispatch, which has no run times or run limit."""
    s, r = schedule, resource
    standing_by = ~s.rt_on & ~s.unavailable
    unfired = (s.synchronized_mw + s.regulation_mw) > 0
    excess_mw = {
        "day-ahead output is above the maximum": s.da_mw - r.capacity_mw * s.da_on,
        "day-ahead output is below the minimum": r.min_mw * s.da_on - s.da_mw,
        "output, regulation and reserve exceed the maximum": (
            s.rt_mw
            + s.regulation_mw
            + s.synchronized_mw
            - np.where(unfired, r.max_mw, r.capacity_mw) * s.rt_on
        ),
        "output less regulation is below the minimum": r.min_mw * s.rt_on - (s.rt_mw - s.regulation_mw),
        "regulation exceeds its cap": s.regulation_mw - r.regulation_mw,
        "synchronized reserve exceeds its cap": s.synchronized_mw - r.synchronized_mw,
        "non-synchronized reserve exceeds its cap": s.non_synchronized_mw
        - r.non_synchronized_mw * standing_by,
        "a product is negative": -np.minimum(
            np.minimum(s.regulation_mw, s.synchronized_mw), s.non_synchronized_mw
        ),
    }
    broken = {text: not (excess <= _TOLERANCE_MW).all() for text, excess in excess_mw.items()}
    broken["it runs in the outage"] = bool((s.rt_on & s.unavailable).any())
    broken["it is off in an hour committed day-ahead"] = bool((s.da_on & ~s.rt_on).any())
    broken["a run has no start"] = bool((s.rt_on & ~np.r_[False, s.rt_on[:-1]] & ~s.start).any())
    if real_time is not None:
        broken |= _choices(s, r, real_time)
        for market, on in (("day-ahead", s.da_on), ("real time", s.rt_on)):
            broken |= {f"{text} in {market}": bad for text, bad in _timing(on, r).items()}
    return [text for text, bad in broken.items() if bad]
