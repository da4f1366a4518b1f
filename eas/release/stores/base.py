"""What a place that keeps releases can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from eas.release.stores.locations import Location

MANIFEST = "manifest.json"  # a release exists once this file does
STAGING = ".staging"

# Given a file's content, or None if there is no such file: its new content, or None to leave it.
# It is called again if another writer came between, so it must do nothing else.
Change = Callable[[bytes | None], bytes | None]


class Store(ABC):
    """A key is a path below the root, as in `2026-2027/latest.json`."""

    root: Location

    def read(self, key: str) -> bytes | None:
        try:
            return (self.root / key).read_bytes()
        except FileNotFoundError:
            return None

    @abstractmethod
    def update(self, key: str, change: Change) -> None:
        """Replace a small file whole, and lose no update that another writer makes meanwhile."""

    @abstractmethod
    def staging(self) -> AbstractContextManager[Path]:
        """An empty local folder, for the time that it takes to write a release and commit it."""

    @abstractmethod
    def commit(self, staged: Path, key: str, changes: Mapping[str, Change]) -> None:
        """Make a staged release visible, whole, as `key`. Then make the changes, in their order."""

    @abstractmethod
    def remove(self, key: str, unless: Callable[[], bool]) -> bool:
        """Whether the release was deleted. `unless` is asked when no publisher can point to it any more."""

    @abstractmethod
    def clear_leftovers(self) -> None:
        """Delete what killed runs left half written or half deleted."""
