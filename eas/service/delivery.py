"""Sending alerts through Apprise. An address holds a password or token, so it is treated as a key."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from eas.errors import EasError
from eas.runtime import log
from eas.service.health import Alert, AlertKind

ADDRESSES_VARIABLE = "EAS_ALERT_URLS"
SEND_SECONDS = 30
_APPRISE_TYPES = {
    AlertKind.FAILURE: "failure",
    AlertKind.RECOVERY: "success",
    AlertKind.FINAL: "success",
    AlertKind.MOVE: "warning",
    AlertKind.TEST: "info",
}


def addresses() -> list[str]:
    """Apart by white space, since an address may hold commas."""
    words = (word.strip(",") for word in os.environ.get(ADDRESSES_VARIABLE, "").split())
    return [word for word in words if word]


def without_addresses(text: str) -> str:
    for address in sorted(addresses(), key=len, reverse=True):
        text = text.replace(address, "[address]")
    return text


def name_of_address(number: int) -> str:
    return f"address {number} of {ADDRESSES_VARIABLE}"


@contextmanager
def _nothing_logged() -> Iterator[None]:
    """Apprise and the libraries under it log parts of addresses."""
    logging.getLogger("apprise").disabled = True  # for good: a send that timed out goes on in its thread
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def require_known_addresses() -> None:
    """So that a slip shows when the service starts, and not at its first failure."""
    for number, address in enumerate(addresses(), 1):
        if not _is_known(address):
            raise EasError(
                f"Apprise cannot read {name_of_address(number)}, which is not shown since it may hold a key."
                " Give Apprise addresses, such as mailtos://... or slack://..., with spaces between them."
            )


def _is_known(address: str) -> bool:
    from apprise import Apprise

    with _nothing_logged():
        try:
            return Apprise().add(address)
        except Exception:  # its text may hold the address
            return False


def _is_taken(address: str, alert: Alert) -> bool:
    from apprise import Apprise

    with _nothing_logged():
        try:
            sender = Apprise()
            return sender.add(address) and bool(
                sender.notify(
                    alert.body,
                    alert.title,
                    _APPRISE_TYPES[alert.kind],
                    body_format="text",  # so that a file's name is escaped for a service that shows HTML
                    timeout=SEND_SECONDS,
                )
            )
        except Exception:  # its text may hold the address
            return False


def send(alert: Alert) -> list[bool]:
    """For each address, whether it took the alert. This never raises."""
    taken = [_is_taken(address, alert) for address in addresses()]
    for number, is_taken in enumerate(taken, 1):
        if not is_taken:
            log.warning("The %s alert could not be sent to %s.", alert.kind, name_of_address(number))
    return taken
