"""What one reading of a file learns beside its rows."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from eas.pjm import places
from eas.sources.options import ReadOptions, spelled


class NotMarketData(Exception):
    """A file in no known layout. The message says what it is instead."""


class NoRows(NotMarketData):
    """A known layout with nothing in it, such as a template. It is never an error."""


class NearMiss(NotMarketData):
    """Market data, but not what is needed. The message says what it is, and what to take instead."""


class WrongRows(NearMiss, NoRows):
    """A known layout whose rows are all of another feed."""


@dataclass(frozen=True)
class NodeSeen:
    """A pricing node other than the zones, the three hubs and PJM-RTO."""

    node: str  # as stored
    pnode_id: int | None
    name: str
    kept: bool


@dataclass
class Reading:
    name: str
    options: ReadOptions
    # A pnode keeps the name under which it was first stored, though PJM may rename it.
    node_by_id: dict[int, str] = field(default_factory=dict)
    many_nodes: bool = False
    synthetic: bool = False
    has_flags: bool = True  # a fleet, say, is read by commands that take options from the run file only
    rows_seen: int = 0
    layouts: list[str] = field(default_factory=list)
    options_used: dict[str, Any] = field(default_factory=dict)
    nodes: dict[str, NodeSeen] = field(default_factory=dict)
    # The file's names for points, and for nodes that have no id, with what each is stored as, if it is.
    spellings: dict[str, str | None] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    _warnings: dict[str, tuple[int, str]] = field(default_factory=dict)

    def option(self, name: str, otherwise: object = None) -> Any:
        """An option, asked for only where it changes the reading: another value means a new reading."""
        given = getattr(self.options, name)
        self.options_used[name] = otherwise if given is None else given
        return self.options_used[name]

    @cached_property
    def _names(self) -> dict[str, str]:
        return {places.fold(theirs): ours for theirs, ours in self.options.names.items()}

    def given_name(self, theirs: str) -> str | None:
        """What the `names` option calls a point or node."""
        return self._names.get(places.fold(theirs))

    def note_renaming(self, theirs: str, ours: str) -> None:
        """Record a name that changed the reading."""
        self.options_used.setdefault("names", {})[theirs] = ours

    def remedy(self, option: str, *values: str) -> str:
        """How to give an option for this file, for messages."""
        if self.has_flags:
            return spelled(option, *values)
        choices = " or ".join(f'"{value}"' for value in values)
        return f"`{option} = {choices}` under [ingest] in the run file"

    def skip(self, what: str, count: int) -> None:
        """Count rows that are of no use here, such as other contracts."""
        if count:
            self.skipped[what] += count

    def warn(self, message: str, count: int = 1, first: str = "") -> None:
        """Warn once. With `first`, the place of the first case, the cases of all batches are counted."""
        if count:
            before, earliest = self._warnings.get(message, (0, first))
            self._warnings[message] = (before + count, earliest)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{message} ({f'{count:,} cases, the first at ' if count > 1 else ''}{first})"
            if first
            else message
            for message, (count, first) in self._warnings.items()
        ]

    @property
    def notes(self) -> list[str]:
        return [f"Skipped {what}: {count:,}" for what, count in self.skipped.items()]
