"""PJM's posted results, to show beside ours. Nothing that computes a result may import this module."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from eas.pjm import ldas
from eas.pjm.periods import DeliveryYear


class PostedNetCone(NamedTuple):
    icap_usd_per_mw_day: float
    ucap_usd_per_mw_day: float


@cache
def _years() -> dict[str, dict[str, dict[str, float]]]:
    return tomllib.loads(files("eas.data").joinpath("posted.toml").read_text("utf-8"))


def posted_offsets(year: DeliveryYear | str) -> dict[str, float]:
    """$/MW-year with fixed revenue, for each zone and the RTO; empty for a year without a posting."""
    rows = _years().get(str(year), {})
    return {area: row["offset"] for area, row in rows.items() if area not in ldas.MULTI_ZONE}


def posted_net_cone(year: DeliveryYear | str) -> dict[str, PostedNetCone]:
    """For each zone, LDA of several zones and the RTO, as posted even where PJM departed from its rules."""
    return {
        area: PostedNetCone(row["icap"], row["ucap"]) for area, row in _years().get(str(year), {}).items()
    }
