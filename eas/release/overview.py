"""What tells one release from another in a list: what was changed, and its headline figure."""

from typing import Any, NamedTuple

from eas.pjm.keys import is_under, split_key
from eas.pjm.rules import Origin
from eas.release.figures import NET_CONE_UCAP, OFFSET, areas_of
from eas.release.manifest import Manifest, ReleaseKind, ReleaseSeries
from eas.release.reading import Release
from eas.settings.demo import FIRST_RUN

# These choose which figures are given, and move none.
SCOPE_KEYS = (
    ("locations",),
    ("only_inputs",),
    ("fleet",),
    ("fleet_hourly_limit",),
    ("floors", "rules"),
    ("floors", "types"),
    ("scenarios",),
    ("auction", "offers"),
    ("auction", "cleared_mw"),
)


class Headline(NamedTuple):
    area: str
    net_eas_usd_per_mw_year: float
    net_cone_ucap_usd_per_mw_day: float | None


def changed_settings(record: Manifest) -> dict[str, Any]:
    """The overrides that left a value, and the shifts, by dotted key. Those of `eas demo` itself are not."""
    changed = {
        key: shown.value
        for key, shown in record.settings.items()
        if Origin.OVERRIDE in (shown.origin, shown.source) or (key.startswith("shifts.") and shown.value)
    }
    if record.kind is ReleaseKind.CLEARING:  # it keeps those of the release that it clears, after its own
        changed = dict(sorted(changed.items(), key=lambda item: not item[0].startswith("auction.")))
    if not (record.synthetic and record.series in (ReleaseSeries.DEMO, ReleaseSeries.CLEARING)):
        return changed
    own = {"only_inputs": True, **FIRST_RUN}
    return {key: value for key, value in changed.items() if key not in own or own[key] != value}


def what_if_changes(record: Manifest) -> dict[str, Any]:
    """The changes that can move a figure."""
    return {
        key: value
        for key, value in changed_settings(record).items()
        if not is_under(split_key(key), *SCOPE_KEYS)
    }


def headline_of(release: Release) -> Headline | None:
    """The RTO's figures, or else the first location's. Scenarios have no single figure."""
    for area, row in areas_of(release).items():
        return Headline(area, row[OFFSET], row.get(NET_CONE_UCAP))
    return None
