"""Whether a release's folder holds just what its manifest lists."""

from eas.release.manifest import sha256_of
from eas.release.reading import Release


def file_faults(release: Release) -> list[str]:
    outputs, faults = release.manifest["outputs"], []
    for name, output in outputs.items():
        if not (release.path / name).is_file():
            faults.append(f"{name} is missing")
        elif sha256_of(release.path / name) != output["sha256"]:
            faults.append(f"{name} has changed since it was published")
    # Consumers would take a stray table for part of the release. Other stray files mislead no one.
    strays = sorted(path.name for path in release.path.glob("[!.]*.parquet") if path.name not in outputs)
    return faults + [f"{name} is not in the manifest" for name in strays]
