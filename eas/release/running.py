"""Whether a release's turbines run more than turbines do."""

import polars as pl

from eas.capacity.floors import TURBINE
from eas.errors import some
from eas.release.figures import CAPACITY_FACTOR
from eas.release.reading import Release

# The range of the market monitor's new turbine. It only prompts a remark, and no figure depends on it.
USUAL_FROM, USUAL_TO = 0.4, 0.6


def _above_usual(release: Release, table: str, name: str, *conditions: pl.Expr) -> list[str]:
    if table not in release.table_names:
        return []
    rows = release.table(table)
    if CAPACITY_FACTOR not in rows.columns:  # an older release
        return []
    high = rows.filter(pl.col(CAPACITY_FACTOR).round(2) > USUAL_TO, *conditions)
    high = high.sort(CAPACITY_FACTOR, descending=True, maintain_order=True)
    return [f"{whose} ({share:.0%})" for whose, share in high.select(name, CAPACITY_FACTOR).iter_rows()]


def capacity_factor_remark(release: Release, *, remedy: bool = True) -> str | None:
    high = _above_usual(release, "offsets", "location")
    high += _above_usual(release, "unit_offsets", "unit", pl.col("type") == TURBINE)
    if not high:
        return None
    advice = (
        " Set resource.max_capacity_factor to see what a limit costs."
        if remedy and release.record.method.optimises
        else ""
    )
    return (
        f"The capacity factor is higher than turbines usually reach, for {some(high)}."
        f" The market monitor's new turbine has {USUAL_FROM:.0%} to {USUAL_TO:.0%}.{advice}"
    )
