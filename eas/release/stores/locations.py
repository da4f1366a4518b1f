"""Reading a place as the user names it: a path on disk, or s3://bucket/prefix."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

from eas.errors import EasError
from eas.release.stores.s3 import BucketPath

Location: TypeAlias = Path | BucketPath
LocationLike: TypeAlias = str | os.PathLike[str] | BucketPath

# One slash is enough, since pathlib drops the second. One letter is a Windows drive.
_SCHEME = re.compile(r"\s*(s3(?=:)|[a-z][a-z0-9+.-]+(?=:[/\\])):[/\\]*", re.IGNORECASE)


def scheme_of(name: LocationLike) -> str | None:
    match = _SCHEME.match(text_of(name))
    return match[1].lower() if match else None


def text_of(name: LocationLike) -> str:
    return str(name) if isinstance(name, BucketPath) else os.fspath(name)


def require_local(path: str | os.PathLike[str], what: str, remedy: str) -> None:
    """Else a folder named `s3:` would be made."""
    if scheme := scheme_of(path):
        raise EasError(f"{what} must be on disk, and cannot be at {scheme}://. {remedy}")


def require_local_workspace(workspace: Path) -> None:
    require_local(workspace, "The workspace", "Name a folder, and send releases to a bucket with --output.")


def location_of(name: LocationLike) -> Location:
    """An address that is refused is not repeated, since it may hold a password."""
    if isinstance(name, BucketPath):
        return name
    text = os.fspath(name)
    if not (match := _SCHEME.match(text)):
        return Path(text)
    if (scheme := match[1].lower()) != "s3":
        raise EasError(
            f"eas cannot keep releases at {scheme}://. Name a folder, or s3://bucket/prefix, which with"
            " AWS_ENDPOINT_URL reaches any S3-compatible service."
        )
    address = text[match.end() :].strip()
    bucket, *parts = [part for part in re.split(r"[/\\]", address) if part] or [""]
    if "?" in address or (":" in address and "@" in address) or "@" in bucket:
        raise EasError(
            "An s3:// address takes no keys or options. Write s3://bucket/prefix, and set"
            " AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
        )
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]+", bucket) or {".", ".."} & set(parts):
        raise EasError(
            "The s3:// address has no valid bucket and prefix. Write s3://bucket/prefix, with no . or .. in"
            " its path. A server's host and port go in AWS_ENDPOINT_URL."
        )
    if not find_spec("boto3"):
        raise EasError(
            "s3:// needs the extra s3, which is not installed. Install eas again with it, as in:"
            ' pip install ".[s3]"'
        )
    return BucketPath(bucket, "/".join(parts))
