"""Opening a release."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import Any

import polars as pl

from eas.errors import EasError, suggest

SCHEMA_VERSION = 1
MANIFEST = "manifest.json"
_REQUIRED: dict[str, type] = {
    **dict.fromkeys(("release_id", "delivery_year", "kind", "series", "created_at", "data_read_at"), str),
    **dict.fromkeys(("package_version", "fingerprint"), str),
    **dict.fromkeys(("synthetic", "indicative", "complete"), bool),
    **dict.fromkeys(("outputs", "settings", "resolved_settings"), dict),
    **dict.fromkeys(("inputs", "warnings", "fills"), list),
}
_REQUIRED_OF_AN_INPUT: dict[str, type | UnionType] = {
    **dict.fromkeys(("path", "sha256", "layout"), str),
    "file_id": int | None,
    "options": dict,
}
_POINTER_REPEATS = ("release_id", "delivery_year", "series", "synthetic", "indicative", "complete")


@dataclass(frozen=True)
class Release:
    """A published folder of parquet tables and its manifest."""

    path: Path
    manifest: dict[str, Any]

    @property
    def table_names(self) -> list[str]:
        return [
            name.removesuffix(".parquet") for name in self.manifest["outputs"] if name.endswith(".parquet")
        ]

    def table(self, name: str) -> pl.DataFrame:
        """One table, such as "offsets", "net_cone" or "hourly"."""
        with _table_file(self, name) as path:
            return pl.read_parquet(path, glob=False, hive_partitioning=False)


@contextmanager
def _table_file(release: Release, name: str) -> Iterator[Path]:
    if name not in release.table_names:
        hint = suggest(name, release.table_names) or f" It has {', '.join(release.table_names)}."
        raise EasError(f"{release.path} has no table {name}.{hint}")
    path = release.path / f"{name}.parquet"
    try:
        yield path
    except (OSError, pl.exceptions.PolarsError) as error:
        raise EasError(f"{path} cannot be read ({error}). `eas verify` shows what is damaged.") from error


def query_table(release: Release, name: str, query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
    """Part of a table, without holding the rest."""
    with _table_file(release, name) as path:
        return query(pl.scan_parquet(path, glob=False, hive_partitioning=False)).collect(engine="streaming")


def _require(entries: dict[str, Any], kinds: Mapping[str, type | UnionType]) -> None:
    for key, kind in kinds.items():
        if not isinstance(entries[key], kind):
            raise TypeError(f"{key} has the wrong type")


def _check_manifest(content: dict[str, Any]) -> None:
    _require(content, _REQUIRED)
    _require(content["resolved_settings"], {"method": str, "forwards": dict})
    _require(content["resolved_settings"]["forwards"], {"as_of": str | None})
    if content["kind"] == "net-cone":
        _require(content, {"given_offsets": dict})
        _require(content["given_offsets"], dict.fromkeys(content["given_offsets"], int | float))
    for file in content["inputs"]:
        _require(file, _REQUIRED_OF_AN_INPUT)
    for fill in content["fills"]:
        _require(fill, {"series": str, "at": str, "taken_from": str, "value": int | float})
    for setting in content["settings"].values():
        _require(setting, {"value": object})
    for name, output in content["outputs"].items():
        if Path(name).name != name or not isinstance(output["sha256"], str):
            raise ValueError(f"the output {name} is not a hashed file of the folder")


def _pointed_to(path: Path, pointer: dict[str, Any]) -> Release:
    """Consumers judge a release by its pointer's marks, so the two must agree."""
    release = open_release(path.parent / pointer["release_id"] / MANIFEST)
    for name in _POINTER_REPEATS:
        if pointer[name] != release.manifest[name]:
            raise EasError(
                f"{path} gives {name} as {pointer[name]}, and the release's manifest as"
                f" {release.manifest[name]}. One was edited: run `eas verify` on {release.path}."
            )
    return release


def open_release(path: str | os.PathLike[str]) -> Release:
    """Open a release by its folder, or by a pointer such as `releases/2026-2027/latest.json`."""
    given = Path(path)
    if given.is_dir():
        given /= (
            MANIFEST if (given / MANIFEST).exists() or not (given / "latest.json").exists() else "latest.json"
        )
    if not given.is_file():
        raise EasError(f"{path} is not a release: there is no {given}. `eas releases` lists them.")
    try:
        content = json.loads(given.read_bytes())
        if given.name != MANIFEST:
            return _pointed_to(given, content)
        version = int(content["schema_version"])
        if version <= SCHEMA_VERSION:
            _check_manifest(content)
    except (ValueError, KeyError, TypeError) as error:
        raise EasError(
            f"{given} is not a release's manifest or pointer, or is damaged ({error!r})."
            " Name a release's folder, or put back a copy."
        ) from error
    if version > SCHEMA_VERSION:
        raise EasError(
            f"{given.parent} has format {version}, and this eas reads up to {SCHEMA_VERSION}. Upgrade eas."
        )
    return Release(given.parent.resolve(), content)
