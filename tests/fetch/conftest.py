from datetime import UTC, datetime, timedelta

import pytest
from fetch.mock_services import MockServices

from eas.sources.download import clock as real_clock
from eas.sources.download import web


class Clock:
    """Sleeping moves it on at once. It starts where the archive ends on 15 June 2019."""

    def __init__(self):
        self.time = datetime(2021, 6, 15, 16, 20, tzinfo=UTC)

    def now(self):
        return self.time

    def monotonic(self):
        return self.time.timestamp()

    def sleep(self, seconds):
        self.time += timedelta(seconds=seconds)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for name in real_clock.__all__:
        monkeypatch.setattr(real_clock, name, getattr(clock, name))
    monkeypatch.setattr(web, "_last_request_s", {})
    return clock


@pytest.fixture(autouse=True)
def mock(clock, monkeypatch):
    """Every test here has both addresses on loopback, whether it asks or not."""
    services = MockServices(clock)
    for name, value in services.env.items():
        monkeypatch.setenv(name, value)
    yield services
    services.close()
