"""Requests that keep to a rate limit, are tried again, and join their pages. No key is ever shown."""

import json
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import httpx
import tenacity

from eas.errors import EasError, TransientError
from eas.runtime import log
from eas.sources.download import clock
from eas.sources.download.services import LOOPBACK, RATE_VARIABLE, WebService, without_keys

Row = dict[str, Any]
T = TypeVar("T")

CONNECT_SECONDS = 30.0
REPLY_SECONDS = 360.0  # an archived page can take five minutes
TRIES = 6
FIRST_WAIT_SECONDS = 5
RATE_WINDOW_SECONDS = 60
PACE_MARGIN = 1.05  # requests do not all take equally long to arrive


class Refused(EasError):
    """One request that asking again would not mend. Others may still succeed."""


class _Failed(Exception):
    """One try that failed in a way that can pass."""


class _TooFast(_Failed):
    pass


class Page(NamedTuple):
    rows: list[Row]
    total: int


class Reply(NamedTuple):
    """As it was asked for and sent, but for the keys."""

    address: str
    body: bytes


_replies: ContextVar[list[Reply] | None] = ContextVar("replies", default=None)


@contextmanager
def recording() -> Iterator[list[Reply]]:
    """Gathers each reply that is JSON, in the order of asking. A query that starts again shows twice."""
    replies: list[Reply] = []
    token = _replies.set(replies)
    try:
        yield replies
    finally:
        _replies.reset(token)


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_keys(record.getMessage()), None
    return True


# httpx logs each address, and EIA's key is part of it.
logging.getLogger("httpx").addFilter(_hide_keys)

_turns = threading.Lock()
_last_request_s: dict[WebService, float] = {}


def _wait_for_turn(service: WebService) -> None:
    spacing_s = RATE_WINDOW_SECONDS / service.requests_per_minute() * PACE_MARGIN
    with _turns:
        if service in _last_request_s:
            clock.sleep(max(0.0, _last_request_s[service] + spacing_s - clock.monotonic()))
        _last_request_s[service] = clock.monotonic()


def _brief(text: str) -> str:
    return " ".join(without_keys(text).split())[:300]


def _complaint(reply: httpx.Response) -> str:
    try:
        return _brief("; ".join(f"{error['field']}: {error['message']}" for error in reply.json()["errors"]))
    except (ValueError, LookupError, TypeError):
        return _brief(reply.text) or "no reason given"


def _client(url: str) -> httpx.Client:
    """Proxies are for remote hosts, and loading certificates is slow where none is needed."""
    parts, timeout = urlsplit(url), httpx.Timeout(REPLY_SECONDS, connect=CONNECT_SECONDS)
    try:
        return httpx.Client(
            timeout=timeout, trust_env=parts.hostname not in LOOPBACK, verify=parts.scheme == "https"
        )
    except (ImportError, ValueError, httpx.InvalidURL):  # their text can hold the proxy's password
        raise EasError(
            "The proxy in HTTPS_PROXY or ALL_PROXY cannot be used. Give an http:// or https:// address."
        ) from None


def get_json(
    service: WebService, path: str, query: Mapping[str, str | int], headers: Mapping[str, str]
) -> Any:
    """One try. Redirects are not followed, as they would carry the key elsewhere."""
    url = service.url()
    with _client(url) as client:
        _wait_for_turn(service)
        try:
            reply = client.get(f"{url}/{path}", params=query, headers=headers)
        except httpx.TimeoutException:
            raise _Failed("it did not answer in time") from None
        except httpx.RequestError as error:
            reason = _brief(str(error))
            if "CERTIFICATE_VERIFY_FAILED" in reason:
                raise EasError(
                    f"The certificate of {url} is not trusted ({reason}). Behind a company's proxy, set"
                    " SSL_CERT_FILE to its certificates."
                ) from None
            raise _Failed(f"the connection failed: {reason}") from None
    status = reply.status_code
    if status in (401, 403):
        raise EasError(f"{service.name} refused the key (HTTP {status}). Check {service.key_variable}.")
    if status == 429:
        raise _TooFast("it reported too many requests")
    if status >= 500 or status == 408:
        raise _Failed(f"it answered HTTP {status}")
    if not reply.is_success:
        raise Refused(f"{service.name} refused the request with HTTP {status} ({_complaint(reply)})")
    try:
        body = reply.json()
    except ValueError:
        raise _Failed("its reply was empty, cut short or not JSON") from None
    if (replies := _replies.get()) is not None:
        sent = without_keys(reply.content.decode("latin-1")).encode("latin-1")  # keeps every other byte
        replies.append(Reply(without_keys(str(reply.url)), sent))
    return body


def page_of(body: Any, rows_key: str, total_key: str) -> Page:
    """The rows of a reply, and how many all its pages have. EIA may give that as text."""
    if isinstance(body, dict) and str(body.get(total_key)).isdecimal():
        rows = body.get(rows_key) or []
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            return Page(rows, int(body[total_key]))
    raise _Failed(f"its reply lacked {rows_key} or {total_key}")


def _wait_s(state: tenacity.RetryCallState) -> float:
    """No Retry-After can be relied on, so a refusal for speed waits out the whole window."""
    too_fast = state.outcome is not None and isinstance(state.outcome.exception(), _TooFast)
    return max(FIRST_WAIT_SECONDS * 2.0 ** (state.attempt_number - 1), RATE_WINDOW_SECONDS * too_fast)


def _patiently(service: WebService, attempt: Callable[[], T]) -> T:
    def tell(state: tenacity.RetryCallState) -> None:
        reason = state.outcome and state.outcome.exception()
        log.info("%s: %s. Trying again in %.0f s", service.name, reason, state.upcoming_sleep)

    try:
        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Failed),
            stop=tenacity.stop_after_attempt(TRIES),
            wait=_wait_s,
            sleep=clock.sleep,
            before_sleep=tell,
            reraise=True,
        )(attempt)
    except _Failed as failure:
        advice = f" Check {RATE_VARIABLE}, and that nothing else is using the key."
        raise TransientError(
            f"{service.name} failed {TRIES} times in a row; the last time, {failure}. What was downloaded is"
            f" kept, and `eas fetch` goes on from there.{advice * isinstance(failure, _TooFast)}"
        ) from None


def row_text(row: Row) -> str:
    return json.dumps(row, sort_keys=True, separators=(",", ":"))


def all_rows(service: WebService, get_page: Callable[[int], Page]) -> list[Row]:
    """Every row of a query, or an error. `get_page` takes the number of rows to pass over."""

    def checked_page(skip: int) -> Page:
        page = get_page(skip)
        if not page.rows and page.total > skip:
            raise _Failed("a page came without its rows")
        return page

    def join_pages() -> list[Row]:
        rows, total = _patiently(service, partial(checked_page, 0))
        seen = set(map(row_text, rows)) if len(rows) < total else set()
        while len(rows) < total:
            page = _patiently(service, partial(checked_page, len(rows)))
            texts = set(map(row_text, page.rows))
            # With the count right, a row that comes twice means another that never came.
            if page.total != total or not seen.isdisjoint(texts):
                raise _Failed("its rows changed between pages")
            seen |= texts
            rows += page.rows
        if len(rows) != total:
            raise _Failed("it sent more rows than it counted")
        return rows

    # A passing fault can look like no match, so that answer has to come twice.
    return _patiently(service, join_pages) or _patiently(service, join_pages)
