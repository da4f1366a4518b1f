"""Which row counts in a run when several of its files give the same key."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import polars as pl

from eas.warehouse.source_files import SourceFile

# Market data beats synthetic data, and then the higher version wins. Only then does order count.
_BY_POSITION = ("is_real", "version", "position")
_BY_LOAD = ("is_real", "version", "load_order", "file_id")


class Contest(NamedTuple):
    winners: pl.DataFrame
    deciders: set[int]  # files that won nothing here, but without which another row would win
    overruled: pl.DataFrame  # rows of other files whose figures differ, beside the winner's as `<name>_won`


def _best(rows: pl.DataFrame, key: Sequence[str], order: Sequence[str]) -> pl.DataFrame:
    return rows.sort(order, descending=True).unique(key, keep="first")


def contest(
    rows: pl.DataFrame, key: Sequence[str], figures: Sequence[str], files: Collection[SourceFile]
) -> Contest:
    """`rows` have a `file_id` and a `version`.

    The run's own files settle a key among themselves by position, so that editing one does not lift it
    over the next. Their winner then meets the workspace's other files, where the later load wins.
    """
    standing = pl.DataFrame(
        [(file.file_id, not file.synthetic, file.position, file.load_order) for file in files],
        {"file_id": pl.Int32, "is_real": pl.Boolean, "position": pl.Int64, "load_order": pl.Int64},
        orient="row",
    )
    ranked = rows.join(standing, on="file_id")
    is_own = pl.col("position").is_not_null()
    own_best = _best(ranked.filter(is_own), key, _BY_POSITION)
    winners = _best(pl.concat([own_best, ranked.filter(~is_own)]), key, _BY_LOAD)

    upsets = _best(ranked, key, _BY_LOAD).join(winners, on=[*key, "file_id"], how="anti")
    deciders = set(own_best.join(upsets, on=key, how="semi")["file_id"])
    differs = pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_won")) for name in figures)
    overruled = (
        _best(ranked, [*key, "file_id"], ["version"])
        .join(winners.select(*key, "file_id", *figures), on=key, suffix="_won")
        .filter(differs, pl.col("file_id") != pl.col("file_id_won"))
    )
    return Contest(winners.select(rows.columns), deciders, overruled.sort(*key, "file_id"))
