"""The corrections made since the first release of eas, from data/corrections.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from eas.pjm.keys import Key, split_key
from eas.pjm.periods import DeliveryYear


@dataclass(frozen=True)
class Correction:
    name: str
    wrong: str
    remedy: str
    keys: tuple[Key, ...]
    statuses: tuple[Key, ...]
    from_year: DeliveryYear | None

    def covers(self, year: DeliveryYear) -> bool:
        return self.from_year is None or year >= self.from_year


@cache
def corrections() -> tuple[Correction, ...]:
    """Oldest first."""
    listed = tomllib.loads(files("eas.data").joinpath("corrections.toml").read_text("utf-8"))
    return tuple(
        Correction(
            name,
            entry["wrong"],
            entry["remedy"],
            tuple(map(split_key, entry.get("keys", ()))),
            tuple(map(split_key, entry.get("statuses", ()))),
            DeliveryYear.parse(entry["from_year"]) if "from_year" in entry else None,
        )
        for name, entry in listed.items()
    )
