"""A job's results as the tables of a release."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from typing import Any

import polars as pl

from eas.release.schema import STAMPS
from eas.release.tables import scenarios as declared
from eas.scenarios.batch import CONE_FIGURES, FIGURES, LOCATION, OFFSET
from eas.scenarios.design import history_name
from eas.scenarios.job import Job
from eas.scenarios.monte_carlo import PERCENTILES, percentile_with_error
from eas.scenarios.sensitivity import BASE, ENDS, as_text
from eas.scenarios.variants import as_json, value_in_force

MEASURES = (OFFSET, "net_cone_icap_usd_per_mw_day", "net_cone_ucap_usd_per_mw_day")


def _key_column(key: str, values: list[Any]) -> pl.Series:
    """Numbers, flags and dates keep their type; all else is text."""
    # Every table is stamped with the run's own delivery year, which would overwrite the scenarios'.
    name = f"scenario_{key}" if key in {stamp.name for stamp in STAMPS} else key
    kinds = set(map(type, values))
    if kinds == {int, float}:
        return pl.Series(name, map(float, values))
    if len(kinds) == 1 and kinds <= {int, float, bool, date}:
        return pl.Series(name, values)
    return pl.Series(name, list(map(as_text, values)))


def _measures(results: pl.DataFrame) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """For each area and measure, its `value` in each scenario that has one."""
    for (area,), rows in results.partition_by("area", as_dict=True).items():
        # Before 2018/2019 a zone's Net CONE can rest on another zone's offset. The measure is its own.
        simulated, cone = rows.filter(kind=LOCATION), rows.filter(pl.col("kind") != LOCATION)
        for measure in MEASURES:
            source = simulated if measure == OFFSET and simulated.height else cone
            if source.height:
                yield str(area), measure, source.select("scenario", value=measure)


def _sensitivity(job: Job, results: pl.DataFrame) -> pl.DataFrame:
    base = job.run.settings
    shown = [
        (bar, [as_text(value) for value in (value_in_force(base, bar.setting), bar.low, bar.high)])
        for bar in job.design.bars
    ]
    rows = []
    for area, measure, values in _measures(results):
        by_scenario, bars = dict(values.iter_rows()), []
        for bar, texts in shown:
            names = [BASE, *map(bar.scenario, ENDS)]
            if all(name in by_scenario for name in names):
                at = [by_scenario[name] for name in names]
                bars.append(
                    (
                        area,
                        measure,
                        bar.setting,
                        bar.status,
                        *texts,
                        bar.range_label,
                        bar.range_source,
                        *at,
                        max(at) - min(at),
                    )
                )
        rows += sorted(bars, key=itemgetter(-1), reverse=True)
    return pl.DataFrame(rows, declared.SCENARIO_SENSITIVITY.empty().schema, orient="row")


def _history(job: Job, results: pl.DataFrame) -> pl.DataFrame:
    days = {history_name(day): day for day in job.design.dates}
    rows = [
        (area, measure, days[name], value)
        for area, measure, values in _measures(results)
        for name, value in values.iter_rows()
    ]
    return pl.DataFrame(rows, declared.SCENARIO_HISTORY.empty().schema, orient="row")


def _percentiles(results: pl.DataFrame) -> pl.DataFrame:
    rows = [
        (area, measure, percentile, *percentile_with_error(values["value"].to_numpy(), percentile))
        for area, measure, values in _measures(results)
        for percentile in PERCENTILES
    ]
    return pl.DataFrame(rows, declared.SCENARIO_PERCENTILES.empty().schema, orient="row")


def varied_keys(job: Job) -> list[str]:
    return list({key: None for one in job.scenarios if one.name not in job.left_out for key in one.changes})


def scenario_tables(job: Job, results: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """`results` holds the rows of every batch, with none of a scenario that is left out."""
    listed = pl.DataFrame(
        [(one.name, one.study, as_json(one.changes)) for one in job.scenarios],
        declared.SCENARIO_LIST.empty().schema,
        orient="row",
    )
    results = results.with_columns(scenario=listed["scenario"].gather(results["number"]))
    offsets = results.filter(kind=LOCATION)
    ran, position = offsets["number"].unique().sort().to_list(), offsets["number"].rank("dense") - 1
    keys = [_key_column(key, [job.values[key][n] for n in ran]).gather(position) for key in varied_keys(job)]
    tables = {
        "scenario_list": listed.filter(~pl.col("scenario").is_in(list(job.left_out))),
        "scenarios": offsets.select("scenario", pl.col("area").alias("location"), *FIGURES).hstack(keys),
        "scenario_net_cone": results.filter(pl.col("kind") != LOCATION).select(
            "scenario", "area", "kind", *CONE_FIGURES
        ),
    }

    def of_study(study: str) -> pl.DataFrame:
        return results.filter((listed["study"] == study).gather(results["number"]))

    if job.design.spec.sensitivity is not None:
        tables["scenario_sensitivity"] = _sensitivity(job, of_study("sensitivity"))
    if job.design.dates:
        tables["scenario_history"] = _history(job, of_study("history"))
    if job.design.model:
        moves = [(one.name, *one.move) for one in job.scenarios if one.move]
        tables["scenario_draws"] = pl.DataFrame(moves, declared.SCENARIO_DRAWS.empty().schema, orient="row")
        tables["scenario_percentiles"] = _percentiles(of_study("monte_carlo"))
    return tables
