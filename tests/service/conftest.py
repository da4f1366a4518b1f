import pytest
from receiver import receiving
from service.desk import Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture
def receiver(monkeypatch):
    with receiving() as receiver:
        monkeypatch.setenv("EAS_ALERT_URLS", receiver.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield receiver
