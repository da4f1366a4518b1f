"""Checking a release's files, then recomputing it from the input versions that it used."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from eas.capacity.tables import capacity_tables
from eas.errors import EasError, bullet_list, some
from eas.pjm import places
from eas.release.datapackage import DATAPACKAGE
from eas.release.integrity import file_faults
from eas.release.manifest import Draft, settings_of
from eas.release.publish import checked_tables
from eas.release.reading import Release
from eas.release.tables import TABLES
from eas.runtime import log
from eas.settings.resolve import Run
from eas.studies.scenarios.recompute import recompute as recompute_scenarios
from eas.warehouse.history import Fill
from eas.warehouse.snapshot import source_files
from eas.warehouse.store import connect
from eas.workflows import run as pipeline

# Another processor or library version may round a sum's last digits otherwise.
RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-7


@dataclass
class Verdict:
    problems: list[str]
    recomputed: list[str] = field(default_factory=list)  # the tables that were compared
    identical: bool = False  # to the last bit, not only within the tolerance


def verify(release: Release, workspace: Path) -> Verdict:
    if faults := file_faults(release) or _layout_faults(release):
        return Verdict(faults)
    log.info("The files match the manifest. Recomputing")
    released_ids = _file_ids(release, workspace)
    draft = _recompute(release, workspace, list(released_ids))
    if isinstance(draft, str):
        return Verdict([draft])
    tables = checked_tables(draft, release.manifest["indicative"])
    verdict = Verdict(list(_false_claims(release.manifest, draft)), identical=True)
    # A later version may add tables and columns. Only those that were released are judged.
    for name in release.table_names:
        if name not in tables:
            verdict.problems.append(f"{name} is not among the recomputed tables")
            continue
        key = list(TABLES[name].key)
        renumbered = pl.selectors.by_name("file_id", require_all=False).replace(released_ids)
        stored, again = release.table(name).sort(key), tables[name].with_columns(renumbered).sort(key)
        verdict.problems += differences(name, key, stored, again)
        verdict.identical &= stored.equals(
            again.select(pl.selectors.by_name(stored.columns, require_all=False))
        )
        verdict.recomputed.append(name)
    verdict.identical &= not verdict.problems
    return verdict


def _layout_faults(release: Release) -> list[str]:
    """Tables and columns are judged only if released, so none may have been struck out since."""
    try:
        described = {
            resource["name"]: [column["name"] for column in resource["schema"]["fields"]]
            for resource in json.loads((release.path / DATAPACKAGE).read_bytes())["resources"]
        }
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return [f"{DATAPACKAGE} is missing or damaged"]
    faults = [
        f"{name}.parquet is not in {DATAPACKAGE}" for name in release.table_names if name not in described
    ]
    for name, columns in described.items():
        if name not in release.table_names:
            faults.append(f"{name}.parquet is in {DATAPACKAGE}, but not in the manifest")
            continue
        try:
            held = release.table(name).columns
        except EasError:
            faults.append(f"{name}.parquet cannot be read")
        else:
            faults += [f"{name}.{column} is missing" for column in columns if column not in held]
    return faults


def _dotted(tree: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        yield key, value
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", leaf) for inner, leaf in _dotted(value))


def _false_claims(manifest: dict[str, Any], draft: Draft) -> Iterator[str]:
    """Where the marks, settings and fills that a reader is shown are not those of the recomputation."""
    settings, used = draft.run.settings, dict(_dotted(manifest["resolved_settings"]))
    claims = [
        ("synthetic", manifest["synthetic"], draft.synthetic),
        ("delivery_year", manifest["delivery_year"], settings.delivery_year),
        ("complete", manifest["complete"], {*places.ZONES, places.RTO} <= set(settings.locations)),
        ("series", manifest["series"], manifest["release_id"].partition("Z-")[2]),
        *((key, shown["value"], used[key]) for key, shown in manifest["settings"].items() if key in used),
    ]
    for name, claimed, value in claims:
        if claimed != value:
            yield f"The manifest's {name} is {claimed}, and should be {value}"
    listed = {Fill(*(fill[name] for name in Fill._fields)) for fill in manifest["fills"]}
    if wrong := sorted({f"{fill.series} at {fill.at}" for fill in listed ^ set(draft.fills)}):
        yield f"The manifest's fills are not those made: see {some(wrong)}"


def differences(name: str, key: list[str], stored: pl.DataFrame, again: pl.DataFrame) -> Iterator[str]:
    """Where two tables, both sorted by their key, disagree."""
    if not stored.select(key).equals(again.select(key)):
        yield f"{name} has other rows: {stored.height:,} were released and {again.height:,} recomputed"
        return
    for old in stored.iter_columns():
        if again.schema.get(old.name) != old.dtype:
            yield f"{name}.{old.name} is not among the recomputed columns"
            continue
        new = again[old.name]
        if old.dtype.is_float():
            same = old.is_close(new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE).fill_null(False)
        else:
            same = old.eq_missing(new)
        if (rows := (~same).arg_true()).len():
            first = rows[0]
            place = ", ".join(map(str, stored.select(key).row(first)))
            yield (
                f"{name}.{old.name} differs in {rows.len():,} of {stored.height:,} rows."
                f" First, at {place}: released {old[first]}, recomputed {new[first]}"
            )


def _file_ids(release: Release, workspace: Path) -> dict[int, int]:
    """For each input's id in this warehouse, its id in the release. They differ if it was rebuilt."""
    wanted = [file for file in release.manifest["inputs"] if file["file_id"] is not None]
    if not wanted:
        return {}
    with connect(workspace) as con:
        stored = source_files(con)
    ids, missing = {}, []
    for file in wanted:
        alike = [f.file_id for f in stored if (f.sha256, f.options) == (file["sha256"], file["options"])]
        if alike:
            ids[file["file_id"] if file["file_id"] in alike else alike[-1]] = file["file_id"]
        else:
            options = f", read with {file['options']}" if file["options"] else ""
            missing.append(f"{file['path']} (SHA-256 {file['sha256'][:12]}{options})")
    if missing:
        heading = (
            f"The release's files match its manifest, but it cannot be recomputed: {workspace} lacks inputs."
            " Name the workspace that made it with --workspace, or ingest these, in this order:"
        )
        raise EasError(bullet_list(heading, missing))
    return ids


def _recompute(release: Release, workspace: Path, file_ids: list[int]) -> Draft | str:
    """The release's draft once more, or why its own settings and inputs do not give one."""
    kind, run = release.manifest["kind"], Run(settings_of(release), {}, {}, release.path)
    if kind not in ("run", "net-cone", "scenarios"):
        raise EasError(f"This eas cannot recompute a release of kind {kind}. Upgrade eas.")
    if kind == "scenarios":
        return recompute_scenarios(release, run, workspace, file_ids)
    if kind == "net-cone":
        tables = capacity_tables(run.settings, release.manifest["given_offsets"])
        return Draft(kind, run, {"net_cone": tables.net_cone, "vrr": tables.vrr}, [])
    inputs = pipeline.read_inputs(run, workspace, file_ids, exactly=True)
    try:
        return pipeline.compute(run, inputs)
    except EasError as error:
        return f"The manifest's settings and inputs give no result. {error}"
