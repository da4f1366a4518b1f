"""A release's tables beside their recomputation."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from eas.release.reading import Release
from eas.release.tables import TABLES

# Another processor or library version may round a sum's last digits otherwise.
RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-7


class Compared(NamedTuple):
    differences: list[str]
    identical: bool  # to the last bit, not only within the tolerance


def compare_tables(release: Release, tables: Mapping[str, pl.DataFrame], ids: Mapping[int, int]) -> Compared:
    """A later version may add tables and columns, so only those that were released are judged.

    `ids` gives each file's id in the release, by its id in the recomputation.
    """
    found, identical = [], True
    renumbered = pl.selectors.by_name("file_id", require_all=False).replace(ids)
    for name in release.table_names:
        if name not in tables:
            found.append(f"{name} is not among the recomputed tables")
            continue
        key = list(TABLES[name].key)
        stored, again = release.table(name).sort(key), tables[name].with_columns(renumbered).sort(key)
        found += _differences(name, key, stored, again)
        identical &= stored.equals(again.select(pl.selectors.by_name(stored.columns, require_all=False)))
    return Compared(found, identical and not found)


def _differences(name: str, key: list[str], stored: pl.DataFrame, again: pl.DataFrame) -> Iterator[str]:
    """Where two tables, both sorted by their key, disagree."""
    if not stored.select(key).equals(again.select(key)):
        yield f"{name} has other rows: {stored.height:,} were released and {again.height:,} recomputed"
        return
    for old in stored.iter_columns():
        if again.schema.get(old.name) != old.dtype:
            yield f"{name}.{old.name} is not among the recomputed columns"
            continue
        new = again[old.name]
        if old.dtype.is_float():
            close = old.is_close(new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
            same = close.fill_null(False) | (old.is_null() & new.is_null())
        else:
            same = old.eq_missing(new)
        if (rows := (~same).arg_true()).len():
            first = rows[0]
            place = ", ".join(map(str, stored.select(key).row(first)))
            yield (
                f"{name}.{old.name} differs in {rows.len():,} of {stored.height:,} rows."
                f" First, at {place}: released {old[first]}, recomputed {new[first]}"
            )
