"""A job's results as the tables of a release."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from operator import itemgetter

import numpy as np
import polars as pl

from eas.pjm.periods import Floats
from eas.release.draft import Pieces
from eas.release.figures import CLEARING_PRICE, LOAD_BILL, OFFSET
from eas.release.tables import scenarios as declared
from eas.release.tables.scenario_units import UNIT_MEASURES
from eas.studies.scenarios.batch import FIGURES
from eas.studies.scenarios.design import history_name
from eas.studies.scenarios.job import Job
from eas.studies.scenarios.monte_carlo import PERCENTILES, percentile_with_error
from eas.studies.scenarios.readings import AS_RUN
from eas.studies.scenarios.results import Results, SavedResults
from eas.studies.scenarios.sensitivity import BASE, ENDS, as_text
from eas.studies.scenarios.variants import as_json, value_in_force

MEASURES = (OFFSET, "net_cone_icap_usd_per_mw_day", "net_cone_ucap_usd_per_mw_day")
_YEAR = "delivery_year"
Measures = Iterator[tuple[str, str, pl.DataFrame]]


def _key_column(job: Job, key: str) -> pl.Series:
    """Its value in each scenario run. Numbers, flags and dates keep their type; all else is text."""
    values = [job.values[key][n] for n in job.numbers_run()]
    kinds = set(map(type, values))
    if kinds == {int, float}:
        return pl.Series(key, map(float, values))
    if len(kinds) == 1 and kinds <= {int, float, bool, date}:
        return pl.Series(key, values)
    return pl.Series(key, list(map(as_text, values)))


def _measures(results: Results) -> Measures:
    """For each area and measure, its `value` in each scenario that has one."""
    tables = results.offsets, results.net_cone, results.clearing
    for area in pl.concat([table["area"] for table in tables]).unique(maintain_order=True):
        simulated, cone, cleared = (table.filter(area=area) for table in tables)
        for measure in MEASURES:
            # Under the earliest rules a zone's Net CONE can rest on another's offset. The measure is its own.
            source = simulated if measure == OFFSET and simulated.height else cone
            if source.height:
                yield area, measure, source.select("scenario", value=measure)
        for measure in (CLEARING_PRICE, LOAD_BILL) if cleared.height else ():
            if (values := cleared.select("scenario", value=measure).drop_nulls()).height:
                yield area, measure, values


def _unit_measures(results: Results) -> Measures:
    for (unit,), rows in results.units.partition_by("unit", as_dict=True).items():
        for measure in UNIT_MEASURES:
            if (values := rows.select("scenario", value=measure).drop_nulls()).height:
                yield str(unit), measure, values


def _sensitivity(job: Job, measures: Measures) -> pl.DataFrame:
    base = job.run.settings
    shown = [
        (bar, [as_text(value) for value in (value_in_force(base, bar.setting), bar.low, bar.high)])
        for bar in job.design.bars
    ]
    rows = []
    for area, measure, values in measures:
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


def _readings(job: Job, results: Results) -> dict[str, pl.DataFrame]:
    names = {one.scenario: one.name for one in job.design.readings}
    listed = [
        (r.name, r.status, r.source, as_json(r.changes), r.departs_further, r.left_out, r.lacks_data)
        for r in job.design.readings
    ]
    figures, ranges = [], []
    for area, measure, values in _measures(results):
        by_reading = {names[scenario]: value for scenario, value in values.iter_rows()}
        if (base := by_reading.get(AS_RUN)) is None:
            continue
        figures += [(area, measure, name, value, value - base) for name, value in by_reading.items()]
        # Of equal readings the first stands at an end, and the run as it stands comes first.
        low, high = (end(by_reading, key=by_reading.__getitem__) for end in (min, max))
        ranges.append((area, measure, base, by_reading[low], low, by_reading[high], high))
    made = (
        (declared.SCENARIO_READING_LIST, listed),
        (declared.SCENARIO_READINGS, figures),
        (declared.SCENARIO_READING_RANGES, ranges),
    )
    return {table.name: pl.DataFrame(rows, table.empty().schema, orient="row") for table, rows in made}


def _history(job: Job, results: Results) -> pl.DataFrame:
    days = {history_name(day): day for day in job.design.dates}
    rows = [
        (area, measure, days[name], value, job.design.uses_later_auction(days[name]))
        for area, measure, values in _measures(results)
        for name, value in values.iter_rows()
    ]
    return pl.DataFrame(rows, declared.SCENARIO_HISTORY.empty().schema, orient="row")


def _percentiles(pieces: Iterable[Measures]) -> pl.DataFrame:
    drawn: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for measures in pieces:
        for area, measure, values in measures:
            drawn[area, measure].append(values["value"].to_numpy())
    rows = [
        (area, measure, percentile, *percentile_with_error(np.concatenate(parts), percentile))
        for (area, measure), parts in drawn.items()
        for percentile in PERCENTILES
    ]
    return pl.DataFrame(rows, declared.SCENARIO_PERCENTILES.empty().schema, orient="row")


def varied_keys(job: Job) -> list[str]:
    return list({key: None for one in job.scenarios if one.name not in job.left_out for key in one.changes})


def long_tables(job: Job, saved: SavedResults, *, clears: bool) -> dict[str, Pieces]:
    """Those that have a row for each scenario and area."""
    ran = job.numbers_run()
    keys = pl.DataFrame([pl.Series("number", ran), *(_key_column(job, key) for key in varied_keys(job))])
    # The run file's year would mislabel the rows of scenarios that vary it.
    years = keys.select(pl.selectors.by_name("number", _YEAR, require_all=False))

    def joined(rows: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
        return rows.join(values, on="number", how="left", maintain_order="left").drop("number")

    columns = "number", "scenario", pl.col("area").alias("location"), *FIGURES
    tables: dict[str, Pieces] = {
        "scenarios": lambda: (joined(results.offsets.select(columns), keys) for results in saved.pieces(ran)),
        "scenario_net_cone": lambda: (joined(results.net_cone, years) for results in saved.pieces(ran)),
    }
    if job.with_units:
        tables["scenario_units"] = lambda: (joined(some.units, years) for some in saved.pieces(ran))
    if clears:
        tables["scenario_clearing"] = lambda: (joined(some.clearing, years) for some in saved.pieces(ran))
    return tables


def _unit_studies(job: Job, saved: SavedResults) -> dict[str, pl.DataFrame]:
    tables = {}
    if numbers := job.numbers_run("sensitivity"):
        tables["scenario_unit_sensitivity"] = _sensitivity(job, _unit_measures(saved.of(numbers)))
    if numbers := job.numbers_run("monte_carlo"):
        tables["scenario_unit_percentiles"] = _percentiles(map(_unit_measures, saved.pieces(numbers)))
    return {name: table.rename({"area": "unit"}) for name, table in tables.items()}


def study_tables(job: Job, saved: SavedResults) -> dict[str, pl.DataFrame]:
    ran = [job.scenarios[n] for n in job.numbers_run()]
    listed = pl.DataFrame(
        [(one.name, one.study, as_json(one.changes)) for one in ran],
        declared.SCENARIO_LIST.empty().schema,
        orient="row",
    )
    if _YEAR in varied_keys(job):
        listed = listed.with_columns(_key_column(job, _YEAR))
    tables = {"scenario_list": listed}
    if job.design.spec.sensitivity is not None:
        tables["scenario_sensitivity"] = _sensitivity(
            job, _measures(saved.of(job.numbers_run("sensitivity")))
        )
    if job.design.readings:
        tables |= _readings(job, saved.of(job.numbers_run("readings")))
    if job.design.dates:
        tables["scenario_history"] = _history(job, saved.of(job.numbers_run("history")))
    if job.design.model:
        moves = [(one.name, *one.move) for one in ran if one.move]
        tables["scenario_draws"] = pl.DataFrame(moves, declared.SCENARIO_DRAWS.empty().schema, orient="row")
        tables["scenario_percentiles"] = _percentiles(
            map(_measures, saved.pieces(job.numbers_run("monte_carlo")))
        )
    return tables | (_unit_studies(job, saved) if job.with_units else {})
