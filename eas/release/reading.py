"""Opening a release."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from eas.errors import EasError, suggest

SCHEMA_VERSION = 1
MANIFEST = "manifest.json"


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
        if name not in self.table_names:
            hint = suggest(name, self.table_names) or f" It has {', '.join(self.table_names)}."
            raise EasError(f"{self.path} has no table {name}.{hint}")
        path = self.path / f"{name}.parquet"
        try:
            return pl.read_parquet(path, glob=False, hive_partitioning=False)
        except (OSError, pl.exceptions.PolarsError) as error:
            raise EasError(f"{path} cannot be read ({error}). `eas verify` shows what is damaged.") from error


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
            return open_release(given.parent / content["release_id"] / MANIFEST)
        version = int(content["schema_version"])
        if version <= SCHEMA_VERSION:
            for key in ("outputs", "inputs", "settings", "delivery_year", "kind"):
                content[key]
    except (ValueError, KeyError, TypeError) as error:
        raise EasError(
            f"{given} is not a release's manifest or pointer, or is damaged ({error!r}). Name the release's folder."
        ) from error
    if version > SCHEMA_VERSION:
        raise EasError(
            f"{given.parent} has format {version}, and this eas reads up to {SCHEMA_VERSION}. Upgrade eas."
        )
    return Release(given.parent.resolve(), content)
