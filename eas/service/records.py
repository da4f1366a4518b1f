"""Keeping each year's health record: beside its pointers for consumers, and again in the workspace.

The workspace's copy remembers a failure while the releases are out of reach, so that it alerts only once.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import filelock

from eas.errors import EasError, plain_failure
from eas.pjm.periods import DeliveryYear
from eas.release.listing import releases_root, year_folders
from eas.release.manifest import digest_of
from eas.release.stores.base import Store
from eas.release.stores.locations import LocationLike
from eas.release.stores.opening import store_at
from eas.runtime import log
from eas.service.health import Health

HEALTH = "health.json"
LOCK_WAIT_SECONDS = 600


class Records:
    """What cannot be read is noted in `faults`, and what cannot be written is warned of. Neither raises."""

    def __init__(self, workspace: Path, output: LocationLike | None) -> None:
        self.published = store_at(releases_root(workspace, output))
        # One workspace may serve several outputs, each with its own series.
        self._own_folder = workspace / "health" / digest_of(str(self.published.root))[:12]
        self.own = store_at(self._own_folder)
        self.faults: list[str] = []

    @contextmanager
    def locked(self) -> Iterator[None]:
        """So that two refreshes which end together send one alert. A broken workspace must not stop it."""
        with ExitStack() as held:
            with suppress(OSError):  # a timeout is one too
                self._own_folder.mkdir(parents=True, exist_ok=True)
                held.enter_context(filelock.FileLock(self._own_folder / ".refresh.lock", LOCK_WAIT_SECONDS))
            yield

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except (EasError, OSError) as error:
            self.faults.append(str(plain_failure(error)))

    def read_from(self, store: Store, year: DeliveryYear) -> Health | None:
        key = f"{year.slug}/{HEALTH}"
        with self._noting_faults():
            try:
                content = store.read(key)
                return None if content is None else Health.model_validate_json(content)
            except ValueError:
                raise EasError(f"{store.root / key} is damaged. The next refresh writes it anew.") from None
        return None

    def all_in(self, store: Store) -> list[Health]:
        with self._noting_faults():
            found = (self.read_from(store, year) for year in _years_in(store))
            return [health for health in found if health]
        return []

    def read(self, year: DeliveryYear) -> Health | None:
        return _newest([self.read_from(store, year) for store in (self.published, self.own)])

    def write(self, health: Health) -> bool:
        """Whether both copies were written."""
        content = health.changed(updated_at=datetime.now(UTC)).model_dump_json(indent=2).encode()
        written = True
        for store in (self.published, self.own):  # status reads them the other way round
            try:
                store.update(f"{health.year.slug}/{HEALTH}", lambda _: content)
            except (EasError, OSError) as error:
                log.warning("The health record was not written to %s. %s", store.root, plain_failure(error))
                written = False
        return written


def _years_in(store: Store) -> Iterator[DeliveryYear]:
    for folder in year_folders(store.root):
        with suppress(EasError):  # a folder of the user's, such as 2020-2025
            yield DeliveryYear.parse(folder.name)


def _newest(copies: list[Health | None]) -> Health | None:
    return max(filter(None, copies), key=lambda health: health.updated_at, default=None)
