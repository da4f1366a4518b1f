"""Checking a release's files, then recomputing it from the input versions that it used."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

from eas.errors import EasError, TransientError
from eas.release.corrections import Correction, corrections
from eas.release.draft import describe
from eas.release.integrity import file_faults, layout_faults
from eas.release.publish import checked_tables
from eas.release.reading import Release
from eas.runtime import log
from eas.studies.verify.amendments import corrected, with_blanking_files, with_implied_stand_ins
from eas.studies.verify.claims import false_claims, other_edits
from eas.studies.verify.recipe import Recipe, made_again, recipe_of
from eas.studies.verify.tables import compare_tables

_HEADLINE_TABLES = ("offsets", "net_cone", "unit_offsets", "scenario_percentiles", "asset_class_floors")


@dataclass(frozen=True)
class CorrectionMade:
    name: str
    wrong: str
    remedy: str
    changes: list[str]  # what it does to this release


@dataclass
class Verdict:
    problems: list[str]
    recomputed: list[str] = field(default_factory=list)  # the tables that were compared
    identical: bool = False  # to the last bit, not only within the tolerance
    corrections: list[CorrectionMade] = field(default_factory=list)


def verify(release: Release, workspace: Path) -> Verdict:
    """An older release must repeat as it was made. Only then are the later corrections tried on it."""
    if faults := file_faults(release) or layout_faults(release):
        return Verdict(faults)
    log.info("The files match the manifest. Recomputing")
    recipe = with_implied_stand_ins(recipe_of(release, workspace))
    verdict = _judge(recipe)
    if verdict.problems and "deciding-files" in recipe.run.settings.predates:
        whole = with_blanking_files(recipe)
        added = [f"It also rests on {file.path}" for file in whole.choice.files[len(recipe.choice.files) :]]
        if added and not (second := _judge(whole)).problems:
            recipe, verdict = whole, second
            [made] = [one for one in corrections() if one.name == "deciding-files"]
            verdict.corrections.append(CorrectionMade(made.name, made.wrong, made.remedy, added))
    if not verdict.problems:
        verdict.corrections += _corrections_that_change(recipe, corrections()[release.record.corrections :])
    return verdict


def _judge(recipe: Recipe) -> Verdict:
    try:
        draft = made_again(recipe)
        tables = checked_tables(draft)
    except TransientError:
        raise
    except EasError as error:
        return Verdict([f"The manifest's settings and inputs give no result. {error}"])
    release = recipe.release
    compared = compare_tables(release, tables, recipe.released_ids)
    problems = [*false_claims(recipe, describe(draft)), *compared.differences] or list(other_edits(release))
    recomputed = [name for name in release.table_names if name in tables]
    return Verdict(problems, recomputed, compared.identical and not problems)


def _changes(recipe: Recipe) -> list[str]:
    """How the release differs from what this recipe gives."""
    try:
        draft = made_again(recipe)
        tables, today = checked_tables(draft), describe(draft)
    except TransientError:
        raise
    except EasError as error:
        return [f"Its settings and inputs now give no result. {error}"]
    record = recipe.release.record
    marks = [
        f"Its {name} would be {getattr(today, name)}, not {getattr(record, name)}"
        for name in ("series", "synthetic", "indicative")
        if getattr(today, name) != getattr(record, name)
    ]
    figures = compare_tables(recipe.release, tables, recipe.released_ids).differences
    return marks + sorted(figures, key=lambda text: not text.startswith(_HEADLINE_TABLES))


def _corrections_that_change(recipe: Recipe, among: Sequence[Correction]) -> list[CorrectionMade]:
    """Few touch any one release, and each try repeats all its work. So they are tried by halves."""
    if not among or not (changes := _changes(reduce(corrected, among, recipe))):
        return []
    if len(among) == 1:
        return [CorrectionMade(among[0].name, among[0].wrong, among[0].remedy, changes)]
    half = len(among) // 2
    return _corrections_that_change(recipe, among[:half]) + _corrections_that_change(recipe, among[half:])
