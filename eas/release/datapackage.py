"""A release described in the Frictionless Data Package format, for tools that know nothing of `eas`."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from eas.release.manifest import ANCHORED_NOTICE, SYNTHETIC_NOTICE, Manifest, OutputFile
from eas.release.schema import Column
from eas.release.tables import TABLES

DATAPACKAGE = "datapackage.json"


def _field(column: Column) -> dict[str, Any]:
    field = {"name": column.name, "type": column.kind, "description": column.meaning}
    unit = {"unit": column.unit} if column.unit else {}
    return field | unit | {"constraints": {"required": not column.nullable}}


def _resource(name: str, frame: pl.DataFrame, output: OutputFile) -> dict[str, Any]:
    table = TABLES[name]
    return {
        "name": name,
        "type": "table",
        "path": f"{name}.parquet",
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "description": table.meaning,
        # No "bytes": frictionless cannot count those of parquet, and fails a table that gives them.
        "hash": f"sha256:{output.sha256}",
        "schema": {
            "fields": list(map(_field, table.columns_of(frame))),
            "primaryKey": list(table.key),
            "missingValues": [],  # parquet has nulls, so an empty text is a value
        },
    }


def datapackage(manifest: Manifest, tables: Mapping[str, pl.DataFrame]) -> dict[str, Any]:
    words = (
        SYNTHETIC_NOTICE,
        "INDICATIVE.",
        "It departs from the tariff.",
        " ".join(manifest.provisional_notices),
        ANCHORED_NOTICE,
    )
    notices = [text for text, marked in zip(words, manifest.marks, strict=True) if marked]
    return {
        "name": f"eas-{manifest.delivery_year.replace('/', '-')}-{manifest.release_id.lower()}",
        "title": f"PJM Net E&AS offset and Net CONE, {manifest.delivery_year}",
        "description": " ".join([*notices, "manifest.json holds the settings, inputs and warnings."]),
        "created": manifest.created_at,
        "resources": [
            _resource(name, frame, manifest.outputs[f"{name}.parquet"]) for name, frame in tables.items()
        ],
    }
