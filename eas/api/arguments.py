"""The arguments that the API's functions share, read as the commands read theirs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eas.errors import EasError
from eas.release.names import find_release
from eas.release.publish import Destination
from eas.release.reading import Release
from eas.release.stores.s3 import BucketPath

PathLike = str | os.PathLike[str]
ReleaseLike = Release | PathLike | BucketPath
DottedKeys = Mapping[str, Any]


def workspace_of(workspace: PathLike | None) -> Path:
    return Path(workspace or os.environ.get("EAS_WORKSPACE") or "eas-workspace").absolute()


def destination_of(workspace: PathLike | None, output: PathLike | None) -> Destination:
    return Destination.of(workspace_of(workspace), output or os.environ.get("EAS_OUTPUT"))


def release_of(release: ReleaseLike, workspace: PathLike | None, output: PathLike | None) -> Release:
    if isinstance(release, Release):
        return release
    if not isinstance(release, str | os.PathLike | BucketPath):
        raise EasError(
            f"A {type(release).__name__} is not a release. Give a Release, or its name or path."
            " A what-if becomes a release by its publish()."
        )
    return find_release(release, destination_of(workspace, output).folder)


def dotted_keys(given: DottedKeys | None) -> dict[str, Any]:
    """A copy with numpy's numbers and arrays as Python's own, since a loop in a notebook gives those."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise EasError(f'Give settings as a dict such as {{"shifts.gas_usd_per_mmbtu": 1}}, not {given!r}.')
    return {key: _plain(value) for key, value in given.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
