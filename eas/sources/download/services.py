"""The two services, and what the environment says about them."""

import os
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from eas.errors import EasError

RATE_VARIABLE = "PJM_REQUESTS_PER_MINUTE"
NON_MEMBER_REQUESTS_PER_MINUTE, MEMBER_REQUESTS_PER_MINUTE = 6, 600
EIA_REQUESTS_PER_MINUTE = 60
LOOPBACK = ("127.0.0.1", "::1", "localhost")


@dataclass(frozen=True)
class WebService:
    """It holds no key, so it is safe to print and to pass to a flow's tasks."""

    name: str
    key_variable: str
    url_variable: str
    public_url: str

    @property
    def has_key(self) -> bool:
        return bool(os.environ.get(self.key_variable, "").strip())

    def key(self) -> str:
        key = os.environ.get(self.key_variable, "").strip()
        if not re.fullmatch(r"[!#-&(-~]+", key):
            raise EasError(
                f"{self.key_variable} must be the bare key for {self.name}: no spaces, quotes or accents."
            )
        return key

    def url(self) -> str:
        url = os.environ.get(self.url_variable, "").strip() or self.public_url
        try:
            parts = urlsplit(url)
            private = parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in LOOPBACK)
            usable = private and parts.hostname and parts.port != 0 and not re.search(r"[?#@\s]", url)
        except ValueError:
            usable = False
        if not usable:
            raise EasError(
                f"{self.url_variable} must be an address like {self.public_url}. Plain http would expose the"
                " key, and is taken for this machine only. Mend the variable, or unset it."
            )
        return url.rstrip("/")

    def requests_per_minute(self) -> int:
        if self == EIA:
            return EIA_REQUESTS_PER_MINUTE
        text = os.environ.get(RATE_VARIABLE, "").strip() or str(NON_MEMBER_REQUESTS_PER_MINUTE)
        if not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= MEMBER_REQUESTS_PER_MINUTE):
            raise EasError(
                f"{RATE_VARIABLE} must be a whole number from 1 to {MEMBER_REQUESTS_PER_MINUTE}. PJM allows"
                f" members {MEMBER_REQUESTS_PER_MINUTE} and others {NON_MEMBER_REQUESTS_PER_MINUTE}."
            )
        return int(text)


DATA_MINER = WebService("PJM Data Miner", "PJM_API_KEY", "PJM_API_URL", "https://api.pjm.com/api/v1")
EIA = WebService("EIA", "EIA_API_KEY", "EIA_API_URL", "https://api.eia.gov/v2")
SERVICES = (DATA_MINER, EIA)


def _spellings(character: str) -> str:
    """A key's character as an address, JSON or a web page may echo it."""
    if character.isalnum():
        return character
    code = ord(character)
    return rf"(?:\\?{re.escape(character)}|(?i:%{code:02x}|\\u{code:04x}|&#x0*{code:x};)|&#{code};)"


def without_keys(text: str) -> str:
    """Text from outside, such as a server's reply, made fit for a message or a file."""
    for service in SERVICES:
        if key := os.environ.get(service.key_variable, "").strip():
            text = re.sub("".join(map(_spellings, key)), "[key]", text)
    return re.sub(r"(api_key=)[^&\s\"\\]+", r"\1[key]", text)
