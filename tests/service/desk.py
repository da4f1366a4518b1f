from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from markets import HUB, Market, hour

from eas.errors import EasError
from eas.service.schedule import Timetable
from eas.service.status import Limits, status_of
from eas.service.watch import Service, watched_refresh


class Desk:
    """A schedule of PEPCO in November 2020. Its as_of date is Friday the 20th."""

    def __init__(self, folder):
        self.market = Market(folder).lmp(HUB).lmp("PEPCO").spot("HENRY").ftr("PEPCO").ftr(HUB)
        self.market.load("PEPCO", 1000.0 + hour)
        self.year = self.market.workspace / "releases" / "2022-2023"
        self.bad_file = folder / "in" / "vendor.csv"
        self.settle(16)
        self.service = Service(
            folder / "run.toml", self.market.workspace, schedule=Timetable(cron="0 7 * * *")
        )

    def settle(self, day, on_peak=40.0):
        traded = date(2020, 11, day)
        path = (
            self.market.power(HUB, on=on_peak, trade_date=traded)
            .gas("HENRY", trade_date=traded)
            .write(["PEPCO"])
        )
        dates = "bra_date = 2020-11-21\nforwards.days_before_bra = 1\n"
        path.write_text(f'{path.read_text()}{dates}fuel.points.PEPCO = "HENRY"\n')

    def refresh(self, day=19, **changes):
        return watched_refresh(replace(self.service, **changes), date(2020, 11, day))

    def fail(self, **changes):
        self.bad_file.write_text(
            "trade_date,point,month,quote,price\n2020-11-16,HENRY,2022-06-01,outright,3.1.4\n"
        )
        with pytest.raises(EasError, match=r"vendor\.csv"):
            self.refresh(**changes)
        self.bad_file.unlink()

    def status(self, now=None, **limits):
        return status_of(self.service.records(), now or datetime.now(UTC), Limits(**limits), [])
