"""What tells one release from another in a list: what was changed, and its headline figure."""

from typing import Any, NamedTuple

from eas.pjm.rules import Origin
from eas.release.figures import NET_CONE_UCAP, OFFSET, areas_of
from eas.release.manifest import Manifest
from eas.release.reading import Release


class Headline(NamedTuple):
    area: str
    net_eas_usd_per_mw_year: float
    net_cone_ucap_usd_per_mw_day: float | None


def changed_settings(record: Manifest) -> dict[str, Any]:
    """The overrides that left a value, and the shifts, by dotted key."""
    return {
        key: shown.value
        for key, shown in record.settings.items()
        if Origin.OVERRIDE in (shown.origin, shown.source) or (key.startswith("shifts.") and shown.value)
    }


def headline_of(release: Release) -> Headline | None:
    """The RTO's figures, or else the first location's. Scenarios have no single figure."""
    for area, row in areas_of(release).items():
        return Headline(area, row[OFFSET], row.get(NET_CONE_UCAP))
    return None
