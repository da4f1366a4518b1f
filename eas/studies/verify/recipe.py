"""All that a release says it was made from, and making it again from that alone."""

from dataclasses import dataclass, replace
from pathlib import Path

from eas.errors import EasError, bullet_list
from eas.release.draft import Draft
from eas.release.manifest import Awaited, InputFile, Manifest, OffsetsOrigin, ReleaseKind
from eas.release.reading import Release
from eas.release.recorded import OFFERS_LAYOUT, offers_kept, run_of
from eas.settings.resolve import Run
from eas.studies.scenarios.recompute import recompute
from eas.warehouse.source_files import SourceFile, source_files
from eas.warehouse.store import connect
from eas.workflows.clear import clearing_draft
from eas.workflows.drafting import compute
from eas.workflows.files import FileChoice
from eas.workflows.loader import Loader, build_prices
from eas.workflows.net_cone import from_offsets


@dataclass(frozen=True)
class Recipe:
    release: Release
    run: Run
    choice: FileChoice
    released_ids: dict[int, int]  # by id in this warehouse; they differ if it was rebuilt
    awaited: Awaited
    direct_files: list[InputFile]  # those that are not in a warehouse, but for offers
    offsets_origin: OffsetsOrigin | None


def recipe_of(release: Release, workspace: Path) -> Recipe:
    """As it was made: without the corrections that came after it."""
    record = release.record
    found = _stored_files(record, workspace)
    return Recipe(
        release,
        run_of(release),
        FileChoice(workspace, list(found.values())),
        {file.file_id: released_id for released_id, file in found.items()},
        record.awaited,
        [file for file in record.inputs if file.file_id is None and file.layout != OFFERS_LAYOUT],
        record.offsets_origin,
    )


def _stored_files(record: Manifest, workspace: Path) -> dict[int, SourceFile]:
    """The warehouse's copy of each input, by its id in the release, in the order that it counted in."""
    wanted = {file.file_id: file for file in record.inputs if file.file_id is not None}
    if not wanted:
        return {}
    with connect(workspace) as con:
        stored = source_files(con)
    found, missing = {}, []
    for file_id, file in wanted.items():
        alike = {f.file_id: f for f in stored if (f.sha256, f.options) == (file.sha256, file.options)}
        if not alike:
            options = f", read with {file.options}" if file.options else ""
            missing.append(f"{file.path} (SHA-256 {file.sha256[:12]}{options})")
            continue
        copy = alike.get(file_id) or alike[max(alike)]
        load_order = copy.load_order if file.load_order is None else file.load_order  # format 1 has none
        found[file_id] = replace(
            copy, position=file.position, named_by_run=file.named_by_run, load_order=load_order
        )
    if missing:
        heading = (
            f"The release's files match its manifest, but it cannot be recomputed: {workspace} lacks inputs."
            " Name the workspace that made it with --workspace, or ingest these, in this order:"
        )
        raise EasError(bullet_list(heading, missing))
    return found


def made_again(recipe: Recipe) -> Draft:
    record, run = recipe.release.record, recipe.run
    loader = Loader(recipe.choice, offers_kept(recipe.release))
    if record.kind.takes_offsets:
        given = (record.given_offsets or {}, recipe.direct_files, recipe.offsets_origin)
        if record.kind is ReleaseKind.CLEARING:
            return clearing_draft(run, *given, loader.offers(run.settings))
        return from_offsets(run, *given, loader.offers(run.settings))[0]
    if record.kind is ReleaseKind.SCENARIOS:
        draft = recompute(recipe.release, run, loader)
    else:
        inputs = loader.read(run.settings)
        draft = compute(run, inputs, build_prices(inputs))
    return replace(draft, scheduled=record.scheduled, awaited=recipe.awaited)
