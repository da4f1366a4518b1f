"""When a refresh is due. Prefect starts the runs; this only says when one should have come."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from eas.pjm.periods import EASTERN
from eas.release.manifest import Entry

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


def eastern_text(moment: datetime) -> str:
    return f"{moment.astimezone(ZoneInfo(EASTERN)):%Y-%m-%d %H:%M} Eastern"


class Timetable(Entry):
    cron: str
    timezone: str = EASTERN

    def due_after(self, moment: datetime) -> datetime | None:
        """None for the few expressions that only Prefect reads."""
        # Prefect takes a sixth field for the seconds, which make no run overdue.
        fields = _NICKNAMES.get(self.cron.strip().lower(), self.cron).split()[:5]
        try:
            return next(CronSim(" ".join(fields), moment.astimezone(ZoneInfo(self.timezone)))).astimezone(UTC)
        except (CronSimError, StopIteration):
            return None
