"""Pydantic's findings in a user's words."""

from collections.abc import Callable, Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from eas.errors import suggest
from eas.pjm.keys import Key

# Pydantic's names for these forms are Python's, not TOML's.
_FORMS = {
    "dict_type": "Give a table, with a key for each value",
    "model_type": "Give a table, with a key for each value",
    "tuple_type": "Give a list in square brackets",
}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models(inner)


def dotted_keys(model: type[BaseModel]) -> Iterator[str]:
    """Every key of a model and of the tables under it."""
    for name, field in model.model_fields.items():
        yield name
        for inner in _models(field.annotation):
            table = f"{name}.NAME" if get_origin(field.annotation) is dict else name
            yield from (f"{table}.{key}" for key in dotted_keys(inner))


def _nearest(key: Key, model: type[BaseModel], page: str) -> str:
    known = list(dotted_keys(model))
    # The same name in another table, or the name without its unit, is the likeliest slip.
    for matches in (str.__eq__, str.startswith):
        found = [k for k in known if matches(k.rpartition(".")[2], key[-1].lower())]
        if found:
            nearest = max(found, key=lambda k: sum(a == b for a, b in zip(k.split("."), key, strict=False)))
            return f" Did you mean {nearest}?"
    return suggest(".".join(key), known) or f" {page} lists the keys."


def describe(
    error: ValidationError,
    model: type[BaseModel],
    origin: Callable[[Key], str],
    page: str = "docs/run-file.md",
) -> list[str]:
    """One line for each finding. `origin` says where a key's value came from, or gives ""."""
    lines: dict[Key, str] = {}
    for found in error.errors():
        # Pydantic puts list positions and the members of unions among the keys.
        key = tuple(p for p in found["loc"] if isinstance(p, str) and "[" not in p)
        name, message = ".".join(key), found["msg"].removeprefix("Value error, ").rstrip(".")
        message = _FORMS.get(found["type"], message)
        where = f" ({place})" if (place := origin(key)) else ""
        if found["type"] == "extra_forbidden":
            line = f"{name}{where} is not a setting.{_nearest(key, model, page)}"
        elif found["type"] == "missing":
            line = f"{name} has no default here. Give it a value."
        elif isinstance(found["input"], dict):
            line = f"{name}: {message}" if name else message
        else:
            why = message if found["type"] == "value_error" else message[0].lower() + message[1:]
            line = f"{name} = {found['input']!r}{where}: {why}"
        lines.setdefault(key, line if line.endswith((".", "?")) else f"{line}.")
    return list(lines.values())
