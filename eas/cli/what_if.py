"""What a what-if changed, and its figures beside the unchanged run's."""

from typing import Any

import polars as pl

from eas.cli.blocks import say_wrapped
from eas.cli.common import say, say_table
from eas.release.changes import figures_in
from eas.workflows.what_if import BesideUnchanged

MOST_UNITS = 15


def _say_frame(frame: pl.DataFrame) -> None:
    key, figures = frame.columns[0], figures_in(frame)
    above = [text for figure in figures for text in (figure.title, figure.unit, "")]
    header = [key.capitalize(), *("Unchanged", "What-if", "Difference") * len(figures)]
    rows = [[row[key], *(text for one in figures for text in one.texts(row))] for row in frame.to_dicts()]
    say()
    say_table(header, rows, above=["", *above])


def say_beside(beside: BesideUnchanged | None) -> None:
    if beside is None:
        return
    say("\nChanged:")
    for change in beside.changes:
        say_wrapped(str(change), "  ")
    if beside.failure:
        reason = beside.failure.partition("\n")[0].rstrip(":.")
        say_wrapped(f"The unchanged run gives no figures to compare with. It stops with: {reason}.")
    if beside.areas is not None:
        _say_frame(beside.areas)
    if beside.units is not None:
        _say_frame(beside.units.head(MOST_UNITS))
        if beside.units.height > MOST_UNITS:
            say(f"... and {beside.units.height - MOST_UNITS:,} more, which --json gives")


def beside_json(beside: BesideUnchanged | None) -> dict[str, Any]:
    if beside is None:
        return {}
    areas, units = ([] if frame is None else frame.to_dicts() for frame in (beside.areas, beside.units))
    changes = [change._asdict() for change in beside.changes]
    return {"what_if": {"changes": changes, "areas": areas, "units": units, "not_compared": beside.failure}}
