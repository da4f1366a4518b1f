"""A job's results as the tables of a release."""

from collections.abc import Iterator, Sequence
from datetime import date
from operator import itemgetter
from typing import Any, NamedTuple

import polars as pl

from eas.release.tables import scenarios as declared
from eas.scenarios.batch import CONE_FIGURES, FIGURES, LOCATION, OFFSET
from eas.scenarios.checkpoints import Checkpoints
from eas.scenarios.design import history_name
from eas.scenarios.job import Job
from eas.scenarios.monte_carlo import PERCENTILES, percentile_with_error
from eas.scenarios.sensitivity import BASE, ENDS, as_text
from eas.scenarios.variants import as_json, value_in_force

MEASURES = (OFFSET, "net_cone_icap_usd_per_mw_day", "net_cone_ucap_usd_per_mw_day")
_YEAR = "delivery_year"


class Results(NamedTuple):
    """Rows in the order of the scenarios' `number`."""

    offsets: pl.DataFrame
    net_cone: pl.DataFrame


def read_results(store: Checkpoints, batches: Sequence[str], left_out: Sequence[int]) -> Results:
    offsets, net_cone = [], []
    for name in batches:
        rows = store.results(name).filter(~pl.col("number").is_in(left_out))
        offsets.append(rows.filter(kind=LOCATION).select("number", "area", "not_positive", *FIGURES))
        net_cone.append(
            rows.filter(pl.col("kind") != LOCATION).select("number", "area", "kind", *CONE_FIGURES)
        )
    tables = (pl.concat(parts) for parts in (offsets, net_cone))
    # A sort copies the table, and a large grid is mostly in order already.
    return Results(*(t if t["number"].is_sorted() else t.sort("number", maintain_order=True) for t in tables))


def _key_column(key: str, values: list[Any]) -> pl.Series:
    """Numbers, flags and dates keep their type; all else is text."""
    kinds = set(map(type, values))
    if kinds == {int, float}:
        return pl.Series(key, map(float, values))
    if len(kinds) == 1 and kinds <= {int, float, bool, date}:
        return pl.Series(key, values)
    return pl.Series(key, list(map(as_text, values)))


def _measures(results: Results) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """For each area and measure, its `value` in each scenario that has one."""
    for area in pl.concat([table["area"] for table in results]).unique(maintain_order=True):
        simulated, cone = (table.filter(area=area) for table in results)
        for measure in MEASURES:
            # Under the earliest rules a zone's Net CONE can rest on another's offset. The measure is its own.
            source = simulated if measure == OFFSET and simulated.height else cone
            if source.height:
                yield area, measure, source.select("scenario", value=measure)


def _sensitivity(job: Job, results: Results) -> pl.DataFrame:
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


def _history(job: Job, results: Results) -> pl.DataFrame:
    days = {history_name(day): day for day in job.design.dates}
    rows = [
        (area, measure, days[name], value)
        for area, measure, values in _measures(results)
        for name, value in values.iter_rows()
    ]
    return pl.DataFrame(rows, declared.SCENARIO_HISTORY.empty().schema, orient="row")


def _percentiles(results: Results) -> pl.DataFrame:
    rows = [
        (area, measure, percentile, *percentile_with_error(values["value"].to_numpy(), percentile))
        for area, measure, values in _measures(results)
        for percentile in PERCENTILES
    ]
    return pl.DataFrame(rows, declared.SCENARIO_PERCENTILES.empty().schema, orient="row")


def varied_keys(job: Job) -> list[str]:
    return list({key: None for one in job.scenarios if one.name not in job.left_out for key in one.changes})


def scenario_tables(job: Job, results: Results) -> dict[str, pl.DataFrame]:
    listed = pl.DataFrame(
        [(one.name, one.study, as_json(one.changes)) for one in job.scenarios],
        declared.SCENARIO_LIST.empty().schema,
        orient="row",
    )
    offsets, net_cone = (t.with_columns(scenario=listed["scenario"].gather(t["number"])) for t in results)
    ran, position = offsets["number"].unique().sort().to_list(), offsets["number"].rank("dense") - 1
    keys = [_key_column(key, [job.values[key][n] for n in ran]).gather(position) for key in varied_keys(job)]
    tables = {
        "scenario_list": listed.filter(~pl.col("scenario").is_in(list(job.left_out))),
        "scenarios": offsets.select("scenario", pl.col("area").alias("location"), *FIGURES).hstack(keys),
        "scenario_net_cone": net_cone.drop("number"),
    }
    if _YEAR in tables["scenarios"].columns:  # the run file's year would mislabel these rows too
        years = tables["scenarios"].select("scenario", _YEAR).unique("scenario")
        for name in ("scenario_list", "scenario_net_cone"):
            tables[name] = tables[name].join(years, on="scenario", maintain_order="left")

    def of_study(study: str) -> Results:
        return Results(
            *(t.filter((listed["study"] == study).gather(t["number"])) for t in (offsets, net_cone))
        )

    if job.design.spec.sensitivity is not None:
        tables["scenario_sensitivity"] = _sensitivity(job, of_study("sensitivity"))
    if job.design.dates:
        tables["scenario_history"] = _history(job, of_study("history"))
    if job.design.model:
        moves = [(one.name, *one.move) for one in job.scenarios if one.move]
        tables["scenario_draws"] = pl.DataFrame(moves, declared.SCENARIO_DRAWS.empty().schema, orient="row")
        tables["scenario_percentiles"] = _percentiles(of_study("monte_carlo"))
    return tables
