"""Several of a file's names for one gas point: spliced where the user asks, and never merged by chance."""

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.sources.layouts.base import Batches
from eas.sources.options import as_pair, spelled
from eas.sources.parsing.reading import Reading
from eas.sources.plain_tables import PLAIN_TABLES


def _refuse_clashes(name: str, rows: pl.DataFrame, reading: Reading) -> None:
    """Two spellings with different prices on one day are two series, whatever their names suggest."""
    keys = [*PLAIN_TABLES[name].keys, "version"]
    folded = {text: places.fold(text) for text in rows["spelling"].drop_nulls().unique()}
    groups = rows.group_by(keys).agg(
        pl.col("spelling").unique().sort(),
        pl.min("line"),
        differ=(pl.n_unique("price") > 1) & (pl.col("spelling").replace(folded).n_unique() > 1),
    )
    if (clashes := groups.filter("differ").sort("line", *keys)).height:
        first = clashes.row(0, named=True)
        one, other = first["spelling"][:2]
        raise EasError(
            f"{reading.name}, line {first['line']}: {one!r} and {other!r} are both read as {first['point']}, "
            f"but their prices for {first[keys[0]]} differ. Give one of them a name of its own, as with "
            f"{spelled('names', as_pair(other, 'MY POINT'))}."
        )


def _one_series(name: str, parts: list[pl.DataFrame], reading: Reading) -> list[pl.DataFrame]:
    """A renamed series fills only the days on which the point's own name has no price."""
    rows, keys = pl.concat(parts), PLAIN_TABLES[name].keys
    if rows.select(pl.struct("point", "spelling").n_unique() == pl.n_unique("point")).item():
        return parts
    is_renamed = pl.col("spelling").is_in(list(reading.options_used.get("names", ())))
    own, renamed = rows.filter(~is_renamed), rows.filter(is_renamed)
    filling = renamed.join(own, on=keys, how="anti", maintain_order="left")
    reading.skip(
        "prices of renamed points on days that have one under the point's own name",
        len(renamed) - len(filling),
    )
    rows = pl.concat([own, filling])
    _refuse_clashes(name, rows, reading)
    return [rows]


def spliced(batches: Batches, reading: Reading) -> Batches:
    """The same batches. Those with a `spelling` are held until the file's end, and lose that column."""
    held: dict[str, list[pl.DataFrame]] = {}
    for name, rows in batches:
        if "spelling" in rows.columns:
            held.setdefault(name, []).append(rows)
        else:
            yield name, rows
    for name, parts in held.items():
        for rows in _one_series(name, parts, reading):
            yield name, rows.drop("spelling")
