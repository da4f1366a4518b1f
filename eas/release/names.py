"""The names that a user can give a release, and the one place that turns them into a release."""

import os
import unicodedata
from pathlib import Path

from eas.errors import EasError, bullet_list, suggest
from eas.pjm.periods import DeliveryYear
from eas.release.listing import release_folders, releases_in, year_folders
from eas.release.manifest import MANIFEST
from eas.release.pointers import LATEST
from eas.release.reading import Release, open_release
from eas.release.stores.locations import Location, LocationLike, location_of, scheme_of, text_of
from eas.runtime import log

NEWEST = "latest"
LONGEST_LABEL = 200


def _year_in(text: str) -> DeliveryYear | None:
    try:
        return DeliveryYear.parse(text)
    except EasError:
        return None


def checked_label(label: str | None) -> str | None:
    """A label without outer spaces. One by which its release could not be found again is refused."""
    if label is None:
        return None
    if not isinstance(label, str):
        raise EasError(f"A label is text, and {label!r} is not. Put it in quotes.")
    text = label.strip()
    if not text or len(text) > LONGEST_LABEL:
        raise EasError(f"A label has 1 to {LONGEST_LABEL} characters, and this one has {len(text)}.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in text):
        raise EasError(f"The label {text!r} holds a line break or a control character. Leave that out.")
    is_pointer = text.startswith(NEWEST) and text.endswith(".json")
    if text == NEWEST or is_pointer or _year_in(text) or scheme_of(text):
        raise EasError(
            f"{text!r} cannot be a label, since it already names a release. Add a word, as in 'base {text}'."
        )
    return text


def listed_name(folder: Location) -> str:
    """The name of a release or pointer as `eas releases` prints it."""
    return f"{folder.parent.name}/{folder.name}"


def find_release(name: LocationLike, root: Location) -> Release:
    """The release with that path, or with that name among the releases in `root`."""
    if release := release_named(name, root):
        return release
    text, years = text_of(name), year_folders(root)
    if not years:
        raise EasError(
            f"{text} is not a release's folder or pointer, and there are no releases in {root}."
            " Name another place with --workspace or --output."
        )
    labels = [release.record.label for year in years for release in releases_in(year)]
    hint = suggest(text, filter(None, labels))
    if _year_in(text):
        hint = f" It has releases for {', '.join(year.name for year in years)}."
    raise EasError(
        f"{text} is not a release: it is no release's folder or pointer, and names none in {root}.{hint}"
        " `eas releases` lists them."
    )


def release_named(name: LocationLike, root: Location) -> Release | None:
    """As `find_release`, but None where no release has the name. One that fits several is refused."""
    text = text_of(name)
    if not text.strip():
        raise EasError("A release's name is empty. `eas releases` lists the names.")
    if scheme_of(text):
        address = location_of(name)
        return _in_folder(address) or open_release(address)
    # os.path says no to a name too long for a file, where pathlib raises.
    path = Path(text)
    if os.path.isdir(text) and (release := _in_folder(path)):  # noqa: PTH112
        return release
    is_file = os.path.isfile(text)  # noqa: PTH113
    if is_file and path.suffix == ".json":
        return open_release(path)
    return _among(year_folders(root), text.strip()) or (open_release(path) if is_file else None)


def _in_folder(folder: Location) -> Release | None:
    """A release's own folder, or a delivery year's."""
    if (folder / MANIFEST).is_file() or (folder / LATEST).is_file():
        return open_release(folder)
    return _newest(release_folders(folder))


def _newest(folders: list[Location]) -> Release | None:
    """A damaged one is refused, since the one before it would be another answer."""
    newest_first = sorted(folders, key=lambda folder: folder.name, reverse=True)
    return next((open_release(folder) for folder in newest_first if folder.is_dir()), None)


def _among(years: list[Location], name: str) -> Release | None:
    folders = [folder for year in years for folder in release_folders(year)]
    if name == NEWEST:
        return _newest(folders)
    if wanted := _year_in(name):
        return next((_in_folder(year) for year in years if year.name == wanted.slug), None)
    pointers = [pointer for year in years for pointer in year.glob("latest*.json")]
    return (
        _the_one(name, [path for path in (*folders, *pointers) if path.name == name])
        or _within_a_year(years, name)
        or _labelled(years, name)
        or _the_one(name, [folder for folder in folders if folder.name.startswith(name)])
    )


def _within_a_year(years: list[Location], name: str) -> Release | None:
    """As in 2026-2027/NAME."""
    for year in years:
        if name.startswith((f"{year.name}/", f"{year.name}\\")):
            rest = name[len(year.name) + 1 :].removesuffix("/")
            return _among([year], rest) if rest else _in_folder(year)
    return None


def _the_one(name: str, paths: list[Location]) -> Release | None:
    if len(paths) > 1:
        heading = f"{name} could be any of {len(paths)} releases. Give more of the name:"
        raise EasError(bullet_list(heading, sorted(map(listed_name, paths), reverse=True)))
    return open_release(paths[0]) if paths else None


def _labelled(years: list[Location], label: str) -> Release | None:
    """A label that is used again in a delivery year moves to the newer release."""
    by_year = [[one for one in releases_in(year) if one.record.label == label] for year in years]
    by_year = [releases for releases in by_year if releases]
    if not by_year:
        return None
    if len(by_year) > 1:
        names = [f"{releases[0].path.parent.name}/{label}" for releases in by_year]
        raise EasError(bullet_list(f"{label} is a label in {len(names)} delivery years. Give one of:", names))
    newest, *older = by_year[0]
    if older:
        count, chosen = len(older) + 1, listed_name(newest.path)
        log.warning("%d releases have the label %s. This is the newest, %s.", count, label, chosen)
    return newest
