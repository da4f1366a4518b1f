"""Opening a release."""

import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from eas.errors import EasError, suggest
from eas.release import display
from eas.release.corrections import corrections
from eas.release.manifest import MANIFEST, SCHEMA_VERSION, Manifest
from eas.release.pointers import LATEST, Pointer
from eas.release.stores.locations import Location, LocationLike, location_of
from eas.release.stores.s3 import BucketPath
from eas.runtime import VERSION
from eas.settings.model import Settings


@dataclass(frozen=True)
class Release:
    """A published folder of parquet tables and its manifest."""

    path: Location  # a pathlib.Path, unless the release is in a bucket
    manifest: dict[str, Any] = field(repr=False)  # manifest.json as it is stored

    @cached_property
    def record(self) -> Manifest:
        """The manifest, typed and in today's format. Not public: eas itself reads only this."""
        return Manifest.of(self.manifest)

    @cached_property
    def _downloads(self) -> dict[str, bytes]:
        return {}

    @property
    def table_names(self) -> list[str]:
        return [name.removesuffix(".parquet") for name in self.record.outputs if name.endswith(".parquet")]

    def table(self, name: str) -> pl.DataFrame:
        """One table, such as "offsets", "net_cone" or "hourly"."""
        with table_file(self, name) as file:
            return pl.read_parquet(file, glob=False, hive_partitioning=False)

    def _repr_html_(self) -> str:
        label = f", labelled {self.record.label}" if self.record.label else ""
        notes = [f"Release {self.record.release_id}{label}. Its tables: {', '.join(self.table_names)}."]
        return display.view_of(self.record, display.headline_frame(self), notes).html()


@contextmanager
def table_file(release: Release, name: str) -> Iterator[Path | io.BytesIO]:
    """A table in a bucket is downloaded once."""
    if name not in release.table_names:
        hint = suggest(name, release.table_names) or f" It has {', '.join(release.table_names)}."
        raise EasError(f"{release.path} has no table {name}.{hint}")
    path = release.path / f"{name}.parquet"
    try:
        if isinstance(path, BucketPath) and name not in release._downloads:
            release._downloads[name] = path.read_bytes()
        yield path if isinstance(path, Path) else io.BytesIO(release._downloads[name])
    except (OSError, pl.exceptions.PolarsError) as error:
        raise EasError(f"{path} cannot be read ({error}). `eas verify` shows what is damaged.") from error


def query_table(release: Release, name: str, query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
    """Part of a table, without holding the rest."""
    with table_file(release, name) as file:
        return query(pl.scan_parquet(file, glob=False, hive_partitioning=False)).collect(engine="streaming")


def settings_of(release: Release) -> Settings:
    """The settings that made a release, without later corrections. A migration of them belongs here."""
    later = frozenset(correction.name for correction in corrections()[release.record.corrections :])
    try:
        settings = Settings.model_validate(release.record.resolved_settings)
    except ValidationError as error:
        raise EasError(
            f"The settings in {release.path / MANIFEST} cannot be read, at {_place(error)}. It was made by"
            f" eas {release.record.package_version}, and this is {VERSION}. Upgrade eas if that is"
            " later; otherwise the manifest is damaged, so put back a copy."
        ) from None
    return settings.model_copy(update={"predates": later})


def _place(error: ValidationError) -> str:
    return ".".join(map(str, error.errors()[0]["loc"])) or "the top"


def _pointed_to(path: Location, pointer: Pointer) -> Release:
    """Consumers judge a release by its pointer's marks, so the two must agree."""
    release = open_release(path.parent / pointer.release_id / MANIFEST)
    for name, own in Pointer.to(release.record):
        if (said := getattr(pointer, name)) not in (own, None):
            raise EasError(
                f"{path} gives {name} as {said}, and the release's manifest as {own}."
                f" One was edited: run `eas verify` on {release.path}."
            )
    return release


def _opened(folder: Location, content: dict[str, Any]) -> Release:
    if (version := int(content["schema_version"])) > SCHEMA_VERSION:
        raise EasError(
            f"{folder} has format {version}, and this eas reads up to {SCHEMA_VERSION}. Upgrade eas."
        )
    release = Release(folder.resolve(), content)
    _ = release.record  # a damaged manifest is refused now, not at some later use
    return release


def open_release(path: LocationLike) -> Release:
    """Open a release by its folder, or by a pointer such as `releases/2026-2027/latest.json`."""
    given = location_of(path)
    if given.is_dir():
        given /= MANIFEST if (given / MANIFEST).exists() or not (given / LATEST).exists() else LATEST
    try:
        content = given.read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise EasError(f"{path} is not a release: there is no {given}. `eas releases` lists them.") from None
    try:
        if given.name != MANIFEST:
            return _pointed_to(given, Pointer.parse(content))
        return _opened(given.parent, json.loads(content))
    except (ValueError, KeyError, TypeError) as error:
        why = (
            f"{_place(error)}: {error.errors()[0]['msg']}"
            if isinstance(error, ValidationError)
            else repr(error)
        )
        raise EasError(
            f"{given} is not a release's manifest or pointer, or is damaged ({why})."
            " Name a release's folder, or put back a copy."
        ) from error
