"""Where Data Miner's archive ends. The edge moves with the clock, and PJM does not say at which hour."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from eas.pjm.periods import EASTERN, midnight_utc
from eas.sources.download import clock
from eas.sources.download.feeds import HOUR

ARCHIVE_DAYS = 731
EDGE_MARGIN = timedelta(days=2)


def likely_edges() -> list[datetime]:
    """The hours at which the archive may end, likeliest first."""
    then = clock.now() - timedelta(ARCHIVE_DAYS)
    hour = then.replace(minute=0, second=0, microsecond=0)
    day = then.astimezone(ZoneInfo(EASTERN)).date()
    return [midnight_utc(day), hour + HOUR, hour.replace(hour=0), midnight_utc(day + timedelta(1))]


def first_doubtful_hour() -> datetime:
    """Before this, every hour is surely archived."""
    return likely_edges()[0] - EDGE_MARGIN


def first_unarchived_hour() -> datetime:
    """From here on, LMPs can surely be asked for by pnode id."""
    return likely_edges()[0] + EDGE_MARGIN


def is_at_edge(first: datetime, last: datetime) -> bool:
    return first_doubtful_hour() <= first and last < first_unarchived_hour()
