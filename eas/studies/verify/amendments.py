"""Taking the recipe of an older release through the corrections that came after it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from eas.errors import EasError
from eas.pjm.keys import is_under, with_value
from eas.pjm.periods import eastern_day
from eas.release.corrections import Correction
from eas.release.listing import releases_in, year_folders
from eas.release.manifest import MANIFEST, Awaited, OffsetsOrigin, ReleaseKind
from eas.release.reading import Release, open_release
from eas.settings.defaults import as_of_by_rule, default_shape_years, packaged_defaults
from eas.settings.model import Settings
from eas.settings.planning_layers import POSTED_FIGURES
from eas.studies.verify.recipe import Recipe
from eas.warehouse.snapshot import Snapshot
from eas.warehouse.source_files import SourceFile, source_files
from eas.warehouse.store import connect
from eas.workflows.files import in_order, input_holding


def corrected(recipe: Recipe, correction: Correction) -> Recipe:
    settings = _with_todays_defaults(recipe, correction)
    settings = settings.model_copy(update={"predates": recipe.run.settings.predates - {correction.name}})
    recipe = replace(recipe, run=replace(recipe.run, settings=settings))
    return _STEPS[correction.name](recipe) if correction.name in _STEPS else recipe


def _with_todays_defaults(recipe: Recipe, correction: Correction) -> Settings:
    settings, cited = recipe.run.settings, recipe.run.cited
    if not correction.keys or not correction.covers(settings.year):
        return settings
    tree = settings.model_dump(mode="json")
    given = [key for key, one in cited.items() if one.given]
    if settings.posting:
        given += POSTED_FIGURES
    if settings.planning is None:
        given.append(("planning",))  # one key would not make a whole table
    for key, default in packaged_defaults(settings.year, settings.method).items():
        if is_under(key, *correction.keys) and not is_under(key, *given):
            tree = with_value(tree, key, default.value)
    return Settings.model_validate(tree)


def _unlisted_files(recipe: Recipe) -> list[SourceFile]:
    """Files that counted in the workspace when the release was made, and that it does not list."""
    then = datetime.fromisoformat(recipe.release.record.data_read_at)
    listed = {file.file_id for file in recipe.choice.files}
    with connect(recipe.choice.workspace) as con:
        stored = source_files(con)
    return [
        file
        for file in stored
        if file.file_id not in listed and file.loaded_at <= then
        if file.withdrawn_at is None or file.withdrawn_at > then
    ]


def _with_files(recipe: Recipe, files: list[SourceFile]) -> Recipe:
    return replace(recipe, choice=replace(recipe.choice, files=files))


def _in_input_order(recipe: Recipe) -> Recipe:
    """An input whose every row lost is not in the manifest, so it is looked for by its path."""
    inputs = recipe.run.settings.inputs
    if not (inputs and recipe.choice.files):
        return recipe
    unlisted = [file for file in _unlisted_files(recipe) if input_holding(file, inputs) is not None]
    files = sorted([*recipe.choice.files, *unlisted], key=lambda file: file.load_order)
    current = {file.path: file for file in files if input_holding(file, inputs) is not None}.values()
    # A file that the manifest calls the run's own wins over another content of its path.
    named = {file.path: file for file in (*current, *(f for f in files if f.named_by_run))}.values()

    def place(file: SourceFile) -> tuple[int, tuple[str, ...]]:
        index = input_holding(file, inputs)
        return (-1, ()) if index is None else (index, Path(file.path).parts)

    own_ids = [file.file_id for file in sorted(named, key=place)]
    return _with_files(recipe, in_order(files, own_ids, inputs))


def _awaiting_the_auction(recipe: Recipe) -> Recipe:
    record, bra_date = recipe.release.record, recipe.run.settings.bra_date
    made_on = eastern_day(datetime.fromisoformat(record.data_read_at))
    if record.scheduled and "basis" in recipe.release.table_names and bra_date and made_on < bra_date:
        return replace(recipe, awaited=recipe.awaited.model_copy(update={"ftr_auction_before": bra_date}))
    return recipe


def _releases_near(recipe: Recipe) -> Iterator[Release]:
    """Those that its files were read from, if they are still there, and those in its own folder."""
    for file in recipe.direct_files:
        with suppress(EasError, OSError):
            yield open_release(Path(file.path).parent / MANIFEST)
    for folder in year_folders(recipe.release.path.parent.parent):
        yield from releases_in(folder)


def _with_the_offsets_marks(recipe: Recipe) -> Recipe:
    """Known only where the offsets were a table of another release that is still at hand."""
    if recipe.release.record.kind is not ReleaseKind.NET_CONE:
        return recipe
    digests = {file.sha256 for file in recipe.direct_files}
    for other in _releases_near(recipe):
        if digests & {output.sha256 for output in other.record.outputs.values()}:
            synthetic, indicative, departs, *_ = other.record.marks
            files = [file.model_copy(update={"synthetic": synthetic}) for file in recipe.direct_files]
            origin = OffsetsOrigin(indicative=indicative, departs=departs)
            return replace(recipe, direct_files=files, offsets_origin=origin)
    return recipe


_STEPS: dict[str, Callable[[Recipe], Recipe]] = {
    "input-order": _in_input_order,
    "ftr-auction-to-come": _awaiting_the_auction,
    "marks-follow-offsets": _with_the_offsets_marks,
}


def with_blanking_files(recipe: Recipe) -> Recipe:
    """With the unlisted files that blank a component in an hour that the manifest shows as filled."""
    hours = [datetime.fromisoformat(f.at) for f in recipe.release.record.fills if f.series.startswith("lmp ")]
    if not hours:
        return recipe
    unlisted = _unlisted_files(recipe)
    with connect(recipe.choice.workspace) as con:
        blanking = Snapshot(con, unlisted).keys(
            "lmp",
            "file_id",
            "(congestion IS NULL OR loss IS NULL) AND list_contains($hours, epoch(time_utc))",
            hours=[hour.timestamp() for hour in hours],
        )["file_id"]
    return _with_files(recipe, recipe.choice.files + [f for f in unlisted if f.file_id in blanking])


def with_implied_stand_ins(recipe: Recipe) -> Recipe:
    """Format 1 does not record what an indicative run awaited, so it is taken to be the rule's."""
    record, settings = recipe.release.record, recipe.run.settings
    if record.schema_version > 1 or not (record.indicative and record.scheduled):
        return recipe
    as_of = as_of_by_rule(settings) or settings.forwards.as_of
    final = settings.model_copy(update={"forwards": settings.forwards.model_copy(update={"as_of": as_of})})
    return replace(recipe, awaited=Awaited(as_of=as_of, shape_years=default_shape_years(final)))
