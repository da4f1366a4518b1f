"""Writing a report or an export so that it appears whole, and never inside a release."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eas.errors import EasError
from eas.release.manifest import MANIFEST
from eas.release.reading import Release
from eas.release.stores.locations import require_local
from eas.sources.parsing.cells import safe_csv


def check_target(out: Path, *suffixes: str, option: str = "--out") -> None:
    if out.suffix.lower() not in suffixes:
        raise EasError(f"{option} {out} must end in {' or '.join(suffixes)}.")
    if out.is_dir():
        raise EasError(f"{option} {out} is a folder. Name a file.")
    _check_folder(out.parent, option)
    if not out.parent.is_dir():
        raise EasError(f"Cannot write {out}: there is no folder {out.parent}. Create it first.")


def _check_folder(folder: Path, option: str = "--out") -> None:
    require_local(folder, option, "Write it to a folder, and upload it from there.")
    for parent in (folder.resolve(), *folder.resolve().parents):
        if (parent / MANIFEST).is_file() and any(parent.glob("*.parquet")):
            raise EasError(
                f"{parent} is a release, and a release never changes. Give {option} a place outside it."
            )


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A draft's path. An earlier file stays as it was unless the draft is finished."""
    draft = out.with_name(f".{out.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(out)
    except OSError as error:
        raise EasError(
            f"Cannot write {out}: {error.strerror or error}. Close it if it is open, and check the folder's"
            " permissions and free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(out: Path, content: bytes) -> None:
    with replacing(out) as draft:
        draft.write_bytes(content)


def write_csv(release: Release, table: str, out: Path) -> None:
    frame = safe_csv(release.table(table))
    with replacing(out) as draft, draft.open("wb") as file:
        frame.write_csv(file, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def write_csv_folder(release: Release, tables: list[str], folder: Path) -> list[Path]:
    _check_folder(folder)
    if folder.is_file():
        raise EasError(f"--out {folder} is a file. Name a folder, or a file that ends in .xlsx or .csv.")
    folder.mkdir(parents=True, exist_ok=True)
    paths = {table: folder / f"{table}.csv" for table in tables}
    for table, path in paths.items():
        write_csv(release, table, path)
    return list(paths.values())
