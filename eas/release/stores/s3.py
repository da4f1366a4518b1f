"""Objects in an S3 bucket, as paths. Only this module knows boto3, and it imports it on first use."""

import errno
import io
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any, BinaryIO, Literal
from urllib.parse import urlsplit

from eas.errors import EasError, TransientError

CONNECT_SECONDS = 10
READ_SECONDS = 60
_KEYS = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."


class StoreError(EasError):
    """The store did not answer as asked. That says nothing about the release that was being read."""


class StoreAwayError(StoreError, TransientError):
    """It may answer on a second try."""


class ChangedMeanwhileError(StoreError):
    """A conditional write found another version than it expected."""


@dataclass(frozen=True, order=True)
class BucketPath:
    """An object, or the objects under a prefix. It reads as a `pathlib.Path` does, and prints as s3://..."""

    bucket: str
    key: str = ""

    def __str__(self) -> str:
        return f"s3://{self.bucket}/{self.key}".removesuffix("/")

    def __truediv__(self, name: str) -> "BucketPath":
        return BucketPath(self.bucket, self._prefix + name)

    @property
    def _prefix(self) -> str:
        return f"{self.key}/" if self.key else ""

    @property
    def name(self) -> str:
        return self.key.rpartition("/")[2]

    @property
    def parent(self) -> "BucketPath":
        return BucketPath(self.bucket, self.key.rpartition("/")[0])

    def resolve(self) -> "BucketPath":
        return self

    def is_file(self) -> bool:
        if not self.key:
            return False
        try:
            with _calling(self, "read") as client:
                client.head_object(Bucket=self.bucket, Key=self.key)
        except FileNotFoundError:
            return False
        return True

    def is_dir(self) -> bool:
        with _calling(self, "list") as client:
            first = client.list_objects_v2(Bucket=self.bucket, Prefix=self._prefix, MaxKeys=1)
        # Asked for one key, SeaweedFS finds none if prefixes that were just emptied come before it.
        return "Contents" in first or bool(self.objects())

    def exists(self) -> bool:
        return self.is_file() or self.is_dir()

    def glob(self, pattern: str) -> Iterator["BucketPath"]:
        """One level only. Some servers go on listing a prefix for a while after it was emptied."""
        for page in self._pages(Delimiter="/"):
            keys = [entry["Prefix"].removesuffix("/") for entry in page.get("CommonPrefixes", ())]
            keys += [entry["Key"] for entry in page.get("Contents", ()) if entry["Key"] != self._prefix]
            paths = (BucketPath(self.bucket, key) for key in keys)
            yield from (path for path in paths if fnmatchcase(path.name, pattern))

    def objects(self) -> dict["BucketPath", datetime]:
        """Every object below this path, and when it was written."""
        return {
            BucketPath(self.bucket, entry["Key"]): entry["LastModified"]
            for page in self._pages()
            for entry in page.get("Contents", ())
        }

    def _pages(self, **options: Any) -> list[Any]:
        with _calling(self, "list") as client:
            pages = client.get_paginator("list_objects_v2")
            return list(pages.paginate(Bucket=self.bucket, Prefix=self._prefix, **options))

    def read_version(self) -> tuple[bytes, str]:
        """The content, and the tag that `write` takes as `replacing`."""
        if not self.key:
            raise FileNotFoundError(errno.ENOENT, "No such object", str(self))
        with _calling(self, "read") as client:
            answer = client.get_object(Bucket=self.bucket, Key=self.key)
            return answer["Body"].read(), answer["ETag"]

    def read_bytes(self) -> bytes:
        return self.read_version()[0]

    def read_text(self, encoding: str = "utf-8") -> str:
        return self.read_bytes().decode(encoding)

    def open(self, mode: Literal["rb"]) -> io.BytesIO:
        return io.BytesIO(self.read_bytes())

    def write(self, content: bytes | BinaryIO, content_type: str, replacing: str | None = None) -> None:
        """Whole or not at all, and only over that version. With None, only if it is new."""
        condition: dict[str, Any] = {"IfMatch": replacing} if replacing else {"IfNoneMatch": "*"}
        try:
            with _calling(self, "write") as client:
                client.put_object(
                    Bucket=self.bucket, Key=self.key, Body=content, ContentType=content_type, **condition
                )
        except FileNotFoundError:
            raise ChangedMeanwhileError(f"Cannot write {self}: it was deleted meanwhile.") from None

    def unlink(self) -> None:
        with _calling(self, "delete") as client:
            client.delete_object(Bucket=self.bucket, Key=self.key)


@lru_cache(maxsize=1)
def _client(variables: frozenset[tuple[str, str]]) -> Any:
    """Made anew when the AWS_ variables change, as they may in a notebook."""
    import boto3
    from botocore.config import Config

    # Its debug log holds signed headers and session tokens, so a root logger at DEBUG must not turn it on.
    if (its_log := logging.getLogger("botocore")).level == logging.NOTSET:
        its_log.setLevel(logging.WARNING)
    config = Config(connect_timeout=CONNECT_SECONDS, read_timeout=READ_SECONDS, retries={"mode": "standard"})
    return boto3.Session(region_name=dict(variables).get("AWS_REGION") or None).client("s3", config=config)


@contextmanager
def _calling(path: BucketPath, verb: str) -> Iterator[Any]:
    """Failures are told in our own words, since the library's and the server's may repeat a key."""
    from botocore import exceptions as boto

    cannot = f"Cannot {verb} {path}:"
    try:
        client = _client(frozenset(item for item in os.environ.items() if item[0].startswith("AWS_")))
        yield client
    except boto.ClientError as error:
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        raise _refusal(path, cannot, status, error.response.get("Error", {}).get("Code", "")) from None
    except (boto.NoCredentialsError, boto.PartialCredentialsError):
        raise StoreError(f"{cannot} no complete credentials were found. {_KEYS}") from None
    except boto.SSLError:
        raise StoreError(f"{cannot} TLS failed. Check AWS_ENDPOINT_URL, or set AWS_CA_BUNDLE.") from None
    except (
        boto.ConnectionError,
        boto.ConnectionClosedError,
        boto.ReadTimeoutError,
        boto.ResponseStreamingError,
        boto.IncompleteReadError,
    ) as error:
        raise StoreAwayError(
            f"{cannot} {_server_of(error)} did not answer ({type(error).__name__})."
            " Check the network and AWS_ENDPOINT_URL, and try again."
        ) from None
    except (boto.BotoCoreError, ValueError) as error:
        raise StoreError(
            f"{cannot} the AWS settings cannot be used ({type(error).__name__}). Check the keys, AWS_PROFILE"
            " and AWS_REGION, and that AWS_ENDPOINT_URL begins with http:// or https://."
        ) from None


def _server_of(error: Exception) -> str:
    url = getattr(error, "kwargs", {}).get("endpoint_url") or ""
    return urlsplit(url).netloc.rpartition("@")[2] or "the server"


def _refusal(path: BucketPath, cannot: str, status: int, code: str) -> Exception:
    if code == "NoSuchBucket":
        return StoreError(f"{cannot} there is no bucket {path.bucket}. Create it, or check the name.")
    if status == 404:
        return FileNotFoundError(errno.ENOENT, "No such object", str(path))
    if status == 412 or code == "ConditionalRequestConflict":
        return ChangedMeanwhileError(f"{cannot} another writer changed it meanwhile. Try again.")
    answer = f"{cannot} the server answered {code or status}."
    if status in (401, 403) or "Token" in code:
        return StoreError(f"{answer} Check the credentials, and that they may list, read, write and delete.")
    if status in (408, 429, 500, 502, 503, 504) or code == "RequestTimeout":
        return StoreAwayError(f"{answer} Try again later.")
    return StoreError(f"{answer} Check AWS_ENDPOINT_URL and AWS_REGION, and that it has conditional writes.")
