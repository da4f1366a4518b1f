"""Alerts come when they should, and only then. They go to a receiver on loopback."""

import json
import logging

import pytest
from markets import one
from receiver import TOKEN

from eas.errors import EasError
from eas.service import delivery


def titles(receiver):
    return [alert["title"].removeprefix("eas 2022/2023: ").partition(" (")[0] for alert in receiver.taken()]


def net_cone(outcome):
    return one(outcome.release.table("net_cone"), "net_cone_ucap_usd_per_mw_day", area="PEPCO")


def test_only_the_first_failure_and_the_recovery_alert(desk, receiver):
    desk.refresh()
    assert receiver.taken() == []
    desk.fail()
    [alert] = receiver.taken()
    assert alert["title"] == "eas 2022/2023: the refresh failed" and "vendor.csv" in alert["message"]
    desk.fail()
    assert receiver.taken() == []
    desk.refresh()
    [alert] = receiver.taken()
    assert alert["title"].endswith("works again") and "after 2 failures" in alert["message"]
    desk.refresh()
    assert receiver.taken() == []


def test_a_release_turns_final_once(desk, receiver):
    desk.refresh()
    desk.settle(20)
    assert desk.refresh(20).release.record.indicative  # an FTR auction can come until the BRA
    assert receiver.taken() == []
    desk.refresh(21)
    assert titles(receiver) == ["the release is final"]
    desk.refresh(22)
    assert receiver.taken() == []


def test_a_move_alerts_with_its_cause_even_as_the_old_release_is_pruned(desk, receiver):
    desk.refresh()
    desk.settle(17, on_peak=40.1)  # $0.10 in under half of all hours is about $1/MW-day
    before = desk.refresh()
    assert before.is_new and receiver.taken() == []
    desk.settle(18, on_peak=45.0)
    was = net_cone(before)
    now = net_cone(desk.refresh(keep_days=0))
    [alert] = receiver.taken()
    assert now < was - 10 and not before.release.path.exists()
    assert f"moved by {now - was:+.2f} $/MW-day in PEPCO (INDICATIVE" in alert["title"]
    assert f"PEPCO: {was:.2f} to {now:.2f} ({now - was:+.2f}). Main cause: power" in alert["message"]
    desk.settle(19, on_peak=45.1)
    desk.refresh(alert_move_usd_per_mw_day=0.5)
    assert "Net CONE moved" in titles(receiver)[0]


def test_an_alert_that_is_refused_fails_nothing_leaks_nothing_and_is_sent_later(desk, receiver, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    caplog.set_level(logging.DEBUG, "urllib3")
    receiver.status = 500
    desk.fail()
    assert desk.refresh().is_new
    assert desk.status().healthy and "2 alerts could not be sent" in desk.status().years[0].notes[-1]
    assert "could not be sent to address 1" in caplog.text and TOKEN not in caplog.text
    stored = [path for path in desk.market.workspace.rglob("*") if path.is_file()]
    assert not [path for path in stored if TOKEN.encode() in path.read_bytes()]
    receiver.status = 200
    desk.refresh()
    assert titles(receiver) == ["the refresh failed", "the refresh works again"]
    desk.refresh()
    assert receiver.taken() == []


def test_an_address_that_apprise_cannot_read_is_refused_unseen(monkeypatch, receiver):
    monkeypatch.setenv("EAS_ALERT_URLS", f"{receiver.address} no-such-service://{TOKEN}")
    with pytest.raises(EasError, match="address 2 of EAS_ALERT_URLS") as refusal:
        delivery.require_known_addresses()
    assert TOKEN not in str(refusal.value)


def test_a_test_alert(cli, receiver):
    assert json.loads(cli("status", "--test-alert", "--json").stdout) == {"sent": [True]}
    assert titles(receiver) == ["eas: a test alert"]
    receiver.status = 403
    done = cli("status", "--test-alert", status=1)
    assert "sent to 0 of 1" in done.stdout and TOKEN not in done.stdout + done.stderr
