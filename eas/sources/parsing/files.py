"""Finding the files under the given paths, inside archives too, and hashing them."""

import bz2
import gzip
import hashlib
import lzma
import os
import re
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from eas.errors import EasError
from eas.sources.parsing import limits

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_TAR_MARK = re.compile(rb".{257}ustar(?:\x0000|  \x00)", re.DOTALL)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}
# A download under way may end in the middle of a number.
_UNFINISHED = re.compile(r"(?i)(\.crdownload|\.[a-z]{2,7}\.(part|partial|filepart))$")
_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class Source:
    """A file, or one member of an archive."""

    name: str  # a member's is "archive.zip/member.csv"
    sha256: str
    size_bytes: int
    named: bool  # by the user, rather than met in a folder or a zip
    open: Opener
    path: Path | None  # None for a member
    modified_ns: int = 0

    @contextmanager
    def on_disk(self, scratch: Path) -> Iterator[Path]:
        """The bytes that were hashed, as a file."""
        if self.path is not None:
            yield self.path
            now = self.path.stat()
            intact = (now.st_size, now.st_mtime_ns) == (self.size_bytes, self.modified_ns)
        else:
            copy = scratch / "member"
            with self.open() as packed, copy.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked, _BLOCK_BYTES)
            yield copy
            with copy.open("rb") as file:
                intact = hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
            copy.unlink()
        if not intact:
            raise EasError(f"{self.name} changed while it was read. Ingest it again once it is complete.")


@dataclass(frozen=True)
class Unreadable:
    name: str
    error: str


def find_sources(paths: Sequence[Path], skip: Path) -> Iterator[Source | Unreadable]:
    """Every file in the order given, and a folder's by name. The folder `skip` is not entered."""
    seen = {os.path.realpath(skip)}
    for path in paths:
        yield from _visit(Path(os.path.normpath(path.absolute())), True, seen)


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX" or bool(_UNFINISHED.search(name))


def _visit(path: Path, named: bool, seen: set[str]) -> Iterator[Source | Unreadable]:
    name = os.fsencode(path).decode("utf-8", "backslashreplace")
    real = os.path.realpath(path)
    try:
        if path.is_dir():
            if real not in seen or named:
                seen.add(real)
                for child in sorted(path.iterdir(), key=lambda child: child.name):
                    if not _is_clutter(child.name):
                        yield from _visit(child, False, seen)
        elif path.is_file():
            if real not in seen:
                seen.add(real)
                stat = path.stat()
                if stat.st_size > limits.MAX_FILE_BYTES:
                    raise EasError(f"{name} is over {limits.size_text(limits.MAX_FILE_BYTES)}. Split it.")
                room = min(limits.MAX_FILE_BYTES, max(2**26, stat.st_size * limits.MAX_PACKING_RATIO))
                walk = _Unpacking(name, path, stat.st_mtime_ns, room)
                yield from list(walk.sources(name, lambda: path.open("rb"), named, 0))
        elif not path.exists():
            yield Unreadable(name, f"{name} does not exist. Check the path.")
        elif named:
            yield Unreadable(name, f"{name} is not a file or a folder. Save the data to a file first.")
    except EasError as error:
        yield Unreadable(name, str(error))
    except _DAMAGE as error:
        yield Unreadable(name, f"{name} is damaged or cut short ({error}). Download or save it again.")
    except NotImplementedError as error:
        yield Unreadable(name, f"{name} cannot be unpacked ({error}). Unpack it, and ingest the files.")
    except OSError as error:
        yield Unreadable(name, f"Cannot read {name}: {error.strerror or error}. Check its permissions.")


@contextmanager
def _open_compressed(outer: Opener, unpack: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with outer() as file, unpack(file) as inner:
        yield inner


def _open_tar_member(archive: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes]:
    return cast("IO[bytes]", archive.extractfile(member))


def _is_wanted(member: str) -> bool:
    return not any(part != ".." and _is_clutter(part) for part in PurePosixPath(member).parts)


@contextmanager
def _open_member(outer: Opener, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with outer() as file, zipfile.ZipFile(file) as archive, archive.open(member) as inner:
        yield inner


@dataclass
class _Unpacking:
    """One file on disk, and how much more of it may be unpacked."""

    name: str
    path: Path
    modified_ns: int
    room_bytes: int
    members: int = 0

    def sources(self, name: str, opener: Opener, named: bool, depth: int) -> Iterator[Source]:
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise self._refusal(f"holds archives over {limits.MAX_ARCHIVE_DEPTH} deep")
        with opener() as file:
            start = file.read(512)
            members = self._members(file) if start.startswith(ZIP_MARKS) else None
        if unpack := next((how for mark, how in _COMPRESSIONS.items() if re.match(mark, start)), None):
            yield from self.sources(name, partial(_open_compressed, opener, unpack), named, depth + 1)
        elif members is None and _TAR_MARK.match(start):
            for inner_name, open_inner in self._tar_members(opener):
                yield from self.sources(f"{name}/{inner_name}", open_inner, False, depth + 1)
        elif members is not None:
            for member in members:
                inner = partial(_open_member, opener, member)
                yield from self.sources(f"{name}/{member.filename}", inner, False, depth + 1)
        else:
            digest, size = hashlib.sha256(), 0
            with opener() as file:
                while block := file.read(_BLOCK_BYTES):
                    digest.update(block)
                    size += len(block)
                    self._check_room(size)
            self.room_bytes -= size
            path = None if depth else self.path
            yield Source(name, digest.hexdigest(), size, named, opener, path, self.modified_ns)

    def _members(self, file: IO[bytes]) -> list[zipfile.ZipInfo] | None:
        """A zip's files, or None for a workbook, which is a zip too."""
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
        if _OFFICE_PARTS & {entry.filename for entry in entries}:
            return None
        self._count_members(len(entries))
        if any(entry.flag_bits & 1 for entry in entries):
            raise self._refusal("is locked with a password")
        self._check_room(sum(entry.file_size for entry in entries))
        wanted = [entry for entry in entries if not entry.is_dir() and _is_wanted(entry.filename)]
        return sorted(wanted, key=lambda entry: entry.filename)

    def _tar_members(self, opener: Opener) -> list[tuple[str, Opener]]:
        """A tar's files, from a temporary copy: a compressed one would be unpacked anew for each of them."""
        with ExitStack() as closing:
            copy = closing.enter_context(tempfile.TemporaryFile())
            with opener() as file:
                while block := file.read(_BLOCK_BYTES):
                    copy.write(block)
                    self._check_room(copy.tell())
            copy.seek(0)
            archive, members = tarfile.TarFile(fileobj=copy), {}
            for entry in archive:
                self._count_members(1)
                if entry.isfile() and _is_wanted(entry.name):
                    name = os.fsencode(entry.name).decode("utf-8", "backslashreplace").removeprefix("./")
                    members[name] = partial(_open_tar_member, archive, entry)
            copy.seek(archive.offset)
            if copy.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("it lacks the mark of its end")
            weakref.finalize(archive, closing.pop_all().close)
        return [(name, members[name]) for name in sorted(members)]

    def _count_members(self, count: int) -> None:
        self.members += count
        if self.members > limits.MAX_ARCHIVE_MEMBERS:
            raise self._refusal(f"holds over {limits.MAX_ARCHIVE_MEMBERS:,} files")

    def _check_room(self, size_bytes: int) -> None:
        if size_bytes > self.room_bytes:
            most = limits.size_text(limits.MAX_FILE_BYTES)
            raise self._refusal(f"unpacks to over {most}, or over {limits.MAX_PACKING_RATIO} times its size")

    def _refusal(self, reason: str) -> EasError:
        return EasError(f"{self.name} {reason}. Unpack it, and ingest the files that you need.")
