"""The refresh against the services' mock on loopback."""

from datetime import UTC, date, datetime

import pytest
from fetch.conftest import clock, mock  # noqa: F401
from fetch.mock_services import TIME
from markets import HUB, Market, local

import eas
from eas.errors import TransientError
from eas.settings.resolve import load_run
from eas.studies.verify.verdict import verify
from eas.workflows.refresh import refresh


def test_it_fetches_what_is_lacking_and_publishes_only_a_change(tmp_path, mock, clock, monkeypatch):  # noqa: F811
    """The shape year 2020 has just begun, so 2019 stands in. Its 30 December may still be revised."""
    clock.time, today = datetime(2020, 1, 6, 12, tzinfo=UTC), date(2020, 1, 6)
    traded = date(2020, 1, 3)
    market = (
        Market(tmp_path).lmp(HUB).spot("HENRY").power(HUB, trade_date=traded).gas("HENRY", trade_date=traded)
    )
    run = load_run(market.drop("lmp", local.dt.date() == date(2019, 12, 30)).write(), {"shape_years": [2020]})
    latest = market.workspace / "releases" / "2022-2023" / "latest.json"

    def refreshed():
        return refresh(run, market.workspace, None, today)

    with monkeypatch.context() as keyless, pytest.raises(eas.EasError, match="The run lacks data"):
        keyless.delenv("PJM_API_KEY")
        keyless.delenv("EIA_API_KEY")
        refreshed()
    assert not mock.requests

    first = refreshed()
    assert first.release.manifest["indicative"] and not first.release.manifest["fills"]
    assert [feed for feed, _ in mock.requests] == ["da_hrl_lmps", "rt_hrl_lmps"]
    assert all(query[TIME].startswith("2019-12-30") for _, query in mock.requests)
    assert not refreshed().is_new and len(mock.requests) == 4

    mock.faults.extend([503] * 6)
    with pytest.raises(TransientError):
        refreshed()
    assert eas.open_release(latest).path == first.release.path

    dearer = ("system_energy_price_da", "total_lmp_da")
    mock.edit = lambda feed, time, row: row | {name: row[name] + 50 for name in dearer if name in row}
    revised = refreshed()
    assert revised.is_new and eas.open_release(latest).path == revised.release.path
    assert not revised.release.table("hourly").equals(first.release.table("hourly"))
    assert verify(first.release, market.workspace).identical and not mock.refusals
