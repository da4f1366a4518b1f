"""The feeds that can be downloaded, and the description of one download."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from pydantic import AwareDatetime, BaseModel, ConfigDict

from eas.pjm import places
from eas.sources.download.services import DATA_MINER, EIA, WebService
from eas.sources.download.web import Row

HOUR = timedelta(hours=1)
HENRY_SERIES = "RNGWHHD"
Hours = tuple[AwareDatetime, AwareDatetime]  # the first and the last hour's beginning, in UTC


@dataclass(frozen=True)
class Feed:
    name: str
    series_of: Callable[[Row], str | None]
    rows_per_hour: int = 1  # about what a request brings. It only sizes requests
    service: WebService = DATA_MINER


def _pnode(row: Row) -> str:
    return str(int(row["pnode_id"]))


def _area(row: Row) -> str:
    return places.fold(row["area"])


LMPS = {"DA": Feed("da_hrl_lmps", _pnode), "RT": Feed("rt_hrl_lmps", _pnode)}
LOAD = Feed("hrl_load_metered", lambda row: places.known_node(row["zone"]), 34)
RESERVES = Feed("ancillary_services", lambda row: places.fold(row["ancillary_service"]), 15)
REGULATION = Feed("reg_zone_prelim_bill", lambda _: "regulation")
GENERATION = {kind: Feed(f"{kind}_gen", _area, 8) for kind in ("solar", "wind")}
HENRY_HUB = Feed("henry_hub", lambda row: str(row["series"]), service=EIA)
FEEDS = {
    feed.name: feed for feed in (*LMPS.values(), LOAD, RESERVES, REGULATION, *GENERATION.values(), HENRY_HUB)
}

# The feed and the series of each ancillary product.
PRODUCTS = {
    "synchronized": (RESERVES, places.fold("RTO Synchronized Reserve")),
    "non_synchronized": (RESERVES, places.fold("RTO Non-Synchronized Reserve")),
    "regulation": (REGULATION, "regulation"),
}


class Download(BaseModel):
    """What goes into one file: whole hours of some series of one feed, however many pages that takes."""

    model_config = ConfigDict(frozen=True)

    feed: str
    hours: dict[str, list[Hours]]  # by series. A day of gas flow stands as that day in UTC
    node_type: str | None = None  # by which the archive gives these nodes, where it had to be looked up

    @property
    def service(self) -> WebService:
        return FEEDS[self.feed].service

    @property
    def span(self) -> Hours:
        ends = [end for spans in self.hours.values() for span in spans for end in span]
        return min(ends), max(ends)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.model_dump_json(exclude_none=True).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        return "{} from {:%Y-%m-%d} to {:%Y-%m-%d}".format(self.feed, *self.span)
