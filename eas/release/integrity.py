"""Whether a release's folder holds just what its manifest lists."""

import json

from eas.errors import EasError
from eas.release.datapackage import DATAPACKAGE
from eas.release.manifest import sha256_of
from eas.release.reading import Release
from eas.release.stores.s3 import StoreError


def file_faults(release: Release) -> list[str]:
    outputs, faults = release.record.outputs, []
    for name, output in outputs.items():
        if not (release.path / name).is_file():
            faults.append(f"{name} is missing")
        elif sha256_of(release.path / name) != output.sha256:
            faults.append(f"{name} has changed since it was published")
    # Consumers would take a stray table for part of the release. Other stray files mislead no one.
    strays = sorted(path.name for path in release.path.glob("[!.]*.parquet") if path.name not in outputs)
    return faults + [f"{name} is not in the manifest" for name in strays]


def layout_faults(release: Release) -> list[str]:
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
        except StoreError:
            raise
        except EasError:
            faults.append(f"{name}.parquet cannot be read")
        else:
            faults += [f"{name}.{column} is missing" for column in columns if column not in held]
    return faults
