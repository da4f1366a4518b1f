"""What the user gives, as layers. A rules file, a run file and an override are all read and stacked alike."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from eas.errors import EasError
from eas.pjm.keys import Key, is_under, join_key, split_key
from eas.pjm.rules import STATUSES, USER, Cited, Layer, Origin, flatten, overlay, within, without
from eas.settings.model import INTERNAL_FIELDS, OTHER_LOCATIONS, TRANSPORT
from eas.settings.run_file import read_toml
from eas.settings.scenario_table import SCENARIOS, with_override
from eas.settings.spelling import canonical

# The tables that `eas init` writes with all their keys commented out.
INIT_HEADINGS = ("forwards", "stand_ins", "ancillary", "fuel", "emissions", "resource", "ingest")
# What ends the key of an empty table, and of a status that is not known, in `Stack.ignored`.
EMPTY, STATUS = "{}", "status"
_OPTIONAL_FILES = (("fleet",), ("forwards", "curves"), ("auction", "offers"))  # `false` takes one back
_PATHS = (("inputs",), ("rules",), ("posting",), *_OPTIONAL_FILES)
_RUN_FILE_ONLY = (*_PATHS, SCENARIOS)


def run_file_layer(path: Path) -> Layer:
    tree = read_toml(path)
    scenarios = tree.pop("scenarios", None)
    layer = _read(tree, Origin.RUN_FILE, "run file", path)
    if scenarios is not None:
        layer[SCENARIOS] = Cited(scenarios, USER, "run file", Origin.RUN_FILE)
    return layer


def rules_file_layer(path: Path) -> Layer:
    if not path.is_file():
        raise EasError(f"The rules file {path} does not exist. Its path is relative to the run file.")
    layer = _read(read_toml(path), Origin.RULES_FILE, path.name, path)
    given = [key for key, cited in layer.items() if not is_empty_table(cited.value)]
    misplaced = [own for key in given for own in _RUN_FILE_ONLY if is_under(key, own)]
    if misplaced:
        raise EasError(f"{path}: {join_key(misplaced[0])} is not a rule. Move it to the run file.")
    miscited = [key for key, c in layer.items() if c.status not in STATUSES or not isinstance(c.source, str)]
    if miscited:
        raise EasError(
            f"{path}: {join_key(miscited[0])} needs a source in quotes, and a status "
            f"among {', '.join(STATUSES)}."
        )
    return layer


def with_overrides(layers: Iterable[Layer], overrides: Mapping[str, Any], path: Path) -> tuple[Layer, ...]:
    """The layers and then one for each override, since the order of overrides counts."""
    stacked = list(layers)
    for dotted, value in overrides.items():
        key = split_key(dotted)
        if is_under(key, SCENARIOS):
            stacked.append(_scenarios_override(stacked, key[1:], value, path))
        else:
            stacked.append(_read({key[-1]: value}, Origin.OVERRIDE, "override", path, key[:-1]))
    return tuple(stacked)


def _scenarios_override(layers: list[Layer], key: Key, value: Any, path: Path) -> Layer:
    held: Any = next((layer[SCENARIOS].value for layer in reversed(layers) if SCENARIOS in layer), {})
    try:
        return {SCENARIOS: Cited(with_override(held, key, value), USER, "override", Origin.OVERRIDE)}
    except ValueError as error:
        raise EasError(f"{path}: scenarios.{key[0]}: {error}.") from None


def _read(tree: Mapping[str, Any], origin: Origin, source: str, path: Path, prefix: Key = ()) -> Layer:
    """Keys in canonical spelling, and paths from the folder of `path`."""
    layer = canonical(flatten(tree, USER, source, origin, prefix), source)
    internal = [key[0] for key in layer if key[0] in INTERNAL_FIELDS]
    if internal:
        hint = 'Did you mean fleet = "units.csv"?' if internal[0] == "fleet_read" else "Remove it."
        raise EasError(f"{path}: {internal[0]} is not a setting. {hint}")
    return {
        key: replace(cited, value=_paths(key, cited.value, path.parent)) if _is_path(key) else cited
        for key, cited in layer.items()
    }


def _is_path(key: Key) -> bool:
    return key in _PATHS or (key[0], key[-1]) == ("types", "profile")


def _paths(key: Key, value: Any, folder: Path) -> Any:
    if key in _OPTIONAL_FILES and value is False:
        return None
    if key == ("inputs",) and not is_empty_table(value):
        return [_absolute(one, folder) for one in (value if isinstance(value, list | tuple) else [value])]
    return _absolute(value, folder)


def _absolute(text: Any, folder: Path) -> Any:
    if not isinstance(text, str | Path):
        return text  # the model reports it
    if not str(text).isprintable():
        raise EasError(f"The path {str(text)!r} has a backslash that TOML read as an escape. Use / in paths.")
    return str((folder / Path(str(text).replace("\\", "/")).expanduser()).resolve())


def is_empty_table(value: Any) -> bool:
    return isinstance(value, Mapping) and not value


class StackedLayers(NamedTuple):
    values: Layer
    ignored: list[Key]  # what was written, and changed nothing


def stack(layers: Iterable[Layer]) -> StackedLayers:
    """Later layers win. An override's empty table takes back all that was given under it."""
    values: Layer = {}
    ignored: list[Key] = []
    for layer in layers:
        added: Layer = {}
        for key, cited in layer.items():
            if key == SCENARIOS or not is_empty_table(cited.value):
                added[key] = cited
            elif cited.origin is Origin.OVERRIDE and within(values, key):
                values = without(values, key)
            elif cited.origin is Origin.OVERRIDE or join_key(key) not in INIT_HEADINGS:
                ignored.append((*key, EMPTY))
        values = put_over(values, added)
    # A rules file's bad citation is an error. Run files that have one must keep opening.
    for key, cited in values.items():
        if cited.status not in STATUSES:
            values[key] = replace(cited, status=USER, source=str(cited.source))
            ignored.append((*key, STATUS))
        elif not isinstance(cited.source, str):
            values[key] = replace(cited, source=str(cited.source))
    return StackedLayers(values, ignored)


def put_over(under: Layer, over: Layer) -> Layer:
    """Like `overlay`, but a table of transport adders leaves a single figure in force for other locations."""
    if TRANSPORT in under and TRANSPORT not in over and within(over, TRANSPORT):
        under = {(*key, OTHER_LOCATIONS) if key == TRANSPORT else key: cited for key, cited in under.items()}
    return overlay(under, over)
