"""Where a manifest says something else than the recomputation of its release."""

import json
from collections.abc import Iterator

import pyarrow.parquet as pq

from eas.errors import some
from eas.pjm.keys import Key, is_under, split_key, value_at
from eas.pjm.periods import DeliveryYear
from eas.release.claims import same_value
from eas.release.corrections import corrections
from eas.release.manifest import Manifest, ReleaseKind, seal_of
from eas.release.reading import Release, table_file
from eas.settings.defaults import packaged_defaults
from eas.studies.verify.recipe import Recipe

_RECOMPUTED = (
    "delivery_year",
    "method",
    "synthetic",
    "indicative",
    "provisional",
    "anchored",
    "carried",
    "complete",
    "series",
)
_STOOD_IN_FOR = (("forwards", "as_of"), ("shape_years",))


def _false(name: str, claimed: object, value: object) -> Iterator[str]:
    if claimed != value:
        yield f"The manifest's {name} is {claimed}, and should be {value}"


def false_claims(recipe: Recipe, again: Manifest) -> Iterator[str]:
    record = recipe.release.record
    for name in _RECOMPUTED:
        yield from _false(name, getattr(record, name), getattr(again, name))
    yield from _false("departs", record.departs, bool(record.departures))
    yield from _false("release_id's series", record.release_id.partition("Z-")[2], again.series)
    yield from _about_settings(recipe)
    yield from _about_lists(recipe, again)
    yield from _about_inputs(recipe, again)
    if record.kind is ReleaseKind.SCENARIOS:
        for name in ("count", "varied_keys"):
            yield from _false(f"scenarios.{name}", getattr(record.job, name), getattr(again.job, name))
        models = (one.job.model_dump(mode="json")["monte_carlo"] for one in (record, again))
        yield from _false("scenarios.monte_carlo", *models)


def _corrected_keys(record: Manifest) -> list[Key]:
    """Settings whose packaged value or status has changed since the release."""
    year = DeliveryYear.parse(record.delivery_year)
    later = [correction for correction in corrections()[record.corrections :] if correction.covers(year)]
    return [key for correction in later for key in (*correction.keys, *correction.statuses)]


def _about_settings(recipe: Recipe) -> Iterator[str]:
    record, settings = recipe.release.record, recipe.run.settings
    defaults, corrected = packaged_defaults(settings.year, settings.method), _corrected_keys(record)
    for key, shown in recipe.run.cited.items():
        name, used = ".".join(key), value_at(record.resolved_settings, key, shown.value)
        yield from _false(name, shown.value, used)
        default = defaults.get(key)
        if default and default.source == shown.source and not shown.given and not is_under(key, *corrected):
            yield from _false(f"status of {name}", shown.status, default.status)
            if not isinstance(used, list | dict) and not same_value(used, default.value):
                yield f"The manifest gives {name} = {used} as a default, but the default is {default.value}"


def _about_lists(recipe: Recipe, again: Manifest) -> Iterator[str]:
    record = recipe.release.record
    unjudged = _corrected_keys(record)
    if record.schema_version == 1 and record.indicative:
        unjudged += _STOOD_IN_FOR

    def judged(departures: list[str]) -> set[str]:
        return {
            text
            for text in departures
            if not is_under(split_key(text.partition(" is ")[0] or "?"), *unjudged)
        }

    lists = {
        "departures": judged(record.departures) ^ judged(again.departures),
        "assumed defaults": set(record.assumed) ^ set(again.assumed),
    }
    if record.corrections == len(corrections()):  # earlier manifests have no such list
        lists["reported defaults"] = set(record.reported) ^ set(again.reported)
    for name, wrong in lists.items():
        if wrong:
            yield f"The manifest's {name} are not those of its settings: see {some(sorted(wrong))}"
    if swapped := {f"{one.setting} for {one.name}" for one in {*record.substitutes} ^ {*again.substitutes}}:
        yield f"The manifest's substitutes are not those used: see {some(sorted(swapped))}"
    if fills := {f"{fill.series} at {fill.at}" for fill in set(record.fills) ^ set(again.fills)}:
        yield f"The manifest's fills are not those made: see {some(sorted(fills))}"


def _about_inputs(recipe: Recipe, again: Manifest) -> Iterator[str]:
    listed = {file.sha256 for file in recipe.release.record.inputs}
    for file in again.inputs:  # the settings keep a fleet and curves, so these repeat even if unlisted
        if file.file_id is None and file.sha256 not in listed:
            yield f"The manifest's inputs leave out {file.path}"
    stored = {recipe.released_ids.get(file.file_id): file for file in recipe.choice.files}
    for file in recipe.release.record.inputs:
        if file.file_id is not None:
            yield from _false(
                f"synthetic mark of {file.path}", file.synthetic, stored[file.file_id].synthetic
            )


def other_edits(release: Release) -> Iterator[str]:
    """What no recomputation shows. Any edit breaks the seal, so this is asked when nothing else is wrong."""
    record = release.record
    for name in release.table_names:
        with table_file(release, name) as file:
            stored = pq.read_metadata(file)
        yield from _false(f"count of {name}'s rows", record.outputs[f"{name}.parquet"].rows, stored.num_rows)
        if version := (stored.metadata or {}).get(b"schema_version"):
            yield from _false("schema_version", record.schema_version, json.loads(version))
    if record.schema_version > 1 and release.manifest.get("seal") != seal_of(release.manifest):
        yield "The manifest was edited after it was published: its entries no longer match its seal"
