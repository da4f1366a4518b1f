"""A job's results, read back from its checkpoints a few hundred scenarios at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from eas.release.tables.scenario_units import UNIT_FIGURES
from eas.studies.scenarios.batch import CONE_FIGURES, FIGURES, LOCATION
from eas.studies.scenarios.checkpoints import Checkpoints
from eas.studies.scenarios.clearing import CLEARING, CLEARING_FIGURES, WARNING
from eas.studies.scenarios.units import UNIT

PIECE_SCENARIOS = 500


class Results(NamedTuple):
    """Rows in the order of the scenarios' `number`."""

    offsets: pl.DataFrame
    net_cone: pl.DataFrame
    clearing: pl.DataFrame
    warnings: pl.DataFrame  # about the auction
    units: pl.DataFrame


class SavedResults:
    """`batches` gives each saved batch's scenarios by number, and `names` each number's name."""

    def __init__(
        self, store: Checkpoints, batches: Mapping[str, Sequence[int]], names: Sequence[str]
    ) -> None:
        self._store, self._names = store, pl.Series(names)
        self._batch_of = {number: name for name, numbers in batches.items() for number in numbers}

    def pieces(self, numbers: Sequence[int]) -> Iterator[Results]:
        """Of these scenarios, whose numbers ascend."""
        for first in range(0, len(numbers), PIECE_SCENARIOS):
            yield self.of(numbers[first : first + PIECE_SCENARIOS])

    def of(self, numbers: Sequence[int]) -> Results:
        wanted: dict[str, list[int]] = defaultdict(list)
        for number in numbers:
            wanted[self._batch_of[number]].append(number)
        rows = pl.concat(
            self._store.results(name).filter(pl.col("number").is_in(some)) for name, some in wanted.items()
        ).sort("number", maintain_order=True)
        rows = rows.with_columns(scenario=self._names.gather(rows["number"]))
        return Results(
            rows.filter(kind=LOCATION).select("number", "scenario", "area", "not_positive", *FIGURES),
            rows.filter(~pl.col("kind").is_in([LOCATION, CLEARING, WARNING, UNIT])).select(
                "number", "scenario", "area", "kind", *CONE_FIGURES
            ),
            rows.filter(kind=CLEARING).select("number", "scenario", "area", *CLEARING_FIGURES),
            rows.filter(kind=WARNING).select("scenario", "warning"),
            rows.filter(kind=UNIT).select("number", "scenario", pl.col("area").alias("unit"), *UNIT_FIGURES),
        )
