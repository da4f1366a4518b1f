from datetime import date

import numpy as np
import polars as pl
import pytest
from markets import AS_OF, HUB, Market, day, hour, month

from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import days_between
from eas.release.publish import Destination
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute


@pytest.fixture(scope="session")
def run_scenarios():
    """Run a file's scenarios in this process, with `table` as its [scenarios]."""

    def run(run_file, workspace, table, overrides=None, workers=None):
        resolved = load_scenario_run(run_file, {"scenarios": table, **(overrides or {})})
        with threads() as own:
            return execute(resolved, workspace, Destination.of(workspace), workers or own)

    return run


@pytest.fixture(scope="session")
def trade_dates():
    """The last 26 up to the default as_of."""
    return [d for d in days_between(date(2020, 10, 1), AS_OF) if is_exchange_day(d)][-26:]


@pytest.fixture(scope="session")
def hub_market(tmp_path_factory, trade_dates):
    """A hub and a zone, with futures at `power` and `gas` times 40, 25 and 3 on each trade date."""

    def make(power, gas):
        market = Market(tmp_path_factory.mktemp("market"))
        lmp = 20 + 1.5 * hour + 0.7 * (day % 9) + month
        market.lmp(HUB, lmp, lmp + 11 * (day % 3) - 11).spot("HENRY", 3 + pl.col("gas_day").dt.day() / 50)
        market.lmp("PEPCO", lmp + 3, congestion=2.0, loss=1.0).ftr(HUB).ftr("PEPCO", on_peak=8160, off_peak=0)
        market.spot("TRANSCO_Z5", 3.3).spot("TRANSCO_Z6_NNY")
        for when, p, g in zip(trade_dates, power, gas, strict=False):
            market.power(HUB, 40.0 * p, 25.0 * p, when).gas("HENRY", 3.0 * g, trade_date=when)
            market.gas("TRANSCO_Z6_NNY", 0.5 * g, "basis", when)
        market.run_file = market.write((HUB, "PEPCO"))
        return market

    return make


@pytest.fixture(scope="session")
def small(hub_market):
    """Every day power moves by 2% in logs and gas by 3%: the same way on four days in five."""
    steps = np.resize([1, -1], 25)
    gas_steps = steps * np.resize([1, 1, 1, 1, -1], 25)
    return hub_market(*(np.exp(np.r_[0, np.cumsum(moves)]) for moves in (0.02 * steps, 0.03 * gas_steps)))
