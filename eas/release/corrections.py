"""The corrections made since the first release of eas, from data/corrections.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from eas.pjm.keys import Key, split_key


@dataclass(frozen=True)
class Correction:
    name: str
    wrong: str
    remedy: str
    keys: tuple[Key, ...]


@cache
def corrections() -> tuple[Correction, ...]:
    """Oldest first."""
    listed = tomllib.loads(files("eas.data").joinpath("corrections.toml").read_text("utf-8"))
    return tuple(
        Correction(name, entry["wrong"], entry["remedy"], tuple(map(split_key, entry.get("keys", ()))))
        for name, entry in listed.items()
    )
