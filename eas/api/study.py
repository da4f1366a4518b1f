"""A study: one reading of the market, and any number of what-ifs on it."""

from pathlib import Path

import polars as pl

from eas.api.arguments import DottedKeys, PathLike, destination_of, dotted_keys, workspace_of
from eas.errors import EasError
from eas.pjm.keys import is_under, join_key
from eas.release import display
from eas.release.manifest import sha256_of
from eas.release.publish import Destination
from eas.release.reading import Release
from eas.runtime import log
from eas.settings.resolve import load_run
from eas.workflows.indicative import say_if_final, today_if
from eas.workflows.run import OpenRun, publish_release
from eas.workflows.what_if import FILE_KEYS, Unpublished, changed_settings_of, keys_of


class WhatIf:
    """A study's run with some settings changed. Nothing is stored until `publish`."""

    def __init__(
        self, own: Unpublished, unchanged: Unpublished, changes: DottedKeys, to: Destination
    ) -> None:
        self._own, self._unchanged, self._changes, self._destination = own, unchanged, changes, to

    @property
    def table_names(self) -> list[str]:
        return self._own.table_names

    def table(self, name: str) -> pl.DataFrame:
        """Any table that the release would have. The offsets, Net CONE, curves and auction come at once."""
        return self._own.table(name)

    def comparison(self) -> pl.DataFrame:
        """Each area's figures beside the study's own, with the difference."""
        return self._own.areas_beside(self._unchanged)

    @property
    def warnings(self) -> list[str]:
        """All that the release would list."""
        return [*self._own.record.banners, *self._own.draft.warnings]

    def publish(self, label: str | None = None) -> Release:
        """The release that `eas run` gives for these settings."""
        return publish_release(self._own.draft, self._destination, label)

    def _view(self) -> display.View:
        record, before, after = self._own.record, self._unchanged.run, self._own.run
        changes = changed_settings_of(before, after, keys_of(self._changes, after.path))
        figures = self.comparison() if changes else display.headline_frame(self._own.held)
        return display.view_of(record, figures, [f"Changed: {change}" for change in changes])

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


class Study:
    """Reads and prices a run file's market once, and then answers what-ifs from memory.

    The arguments are those of `eas.run`. Files that are ingested later are not seen: open a new study.
    """

    def __init__(
        self,
        run_file: PathLike,
        workspace: PathLike | None = None,
        *,
        overrides: DottedKeys | None = None,
        output: PathLike | None = None,
        indicative: bool = False,
    ) -> None:
        run = load_run(Path(run_file).absolute(), dotted_keys(overrides))
        self._destination = destination_of(workspace, output)
        self._opened = OpenRun(run, workspace_of(workspace), indicative_on=today_if(indicative))
        self._unchanged = Unpublished(self._opened, run)
        # These are read again whenever the settings are layered. A file of offers is read when first named.
        self._layered_files = run.settings.rules, run.settings.posting, run.settings.forwards.curves
        self._digests: dict[Path, str | None] = {}
        self._refuse_edited(*self._layered_files, run.settings.auction.offers)
        if indicative:
            say_if_final(self._unchanged.record.awaited)
        for warning in self._unchanged.record.warnings:
            log.warning("%s", warning)

    def what_if(self, changes: DottedKeys | None = None) -> WhatIf:
        """The run with those dotted keys changed, as by `--set`. Without any, it is the study's own run."""
        given, unchanged = dotted_keys(changes), self._unchanged
        if not given:
            return WhatIf(unchanged, unchanged, given, self._destination)
        self._refuse_other_files(given)
        self._refuse_edited(*self._layered_files)
        own = Unpublished(self._opened, unchanged.run.with_overrides(given))
        self._refuse_edited(own.run.settings.auction.offers)
        for warning in own.record.warnings:
            if warning not in unchanged.record.warnings:
                log.warning("%s", warning)
        return WhatIf(own, unchanged, given, self._destination)

    def _refuse_other_files(self, changes: DottedKeys) -> None:
        for key in keys_of(changes, self._unchanged.run.path):
            if is_under(key, *FILE_KEYS):
                raise EasError(
                    f"A what-if cannot change {join_key(key)}, since the study has already chosen its files."
                    " Open another Study, and give it that among its overrides."
                )

    def _refuse_edited(self, *paths: Path | None) -> None:
        """Each file must be as it was when the study first met it."""
        for path in filter(None, paths):
            digest = sha256_of(path) if path.is_file() else None
            if self._digests.setdefault(path, digest) != digest:
                raise EasError(f"{path} has changed since the study read it. Open a new Study.")

    def __repr__(self) -> str:
        return repr(self.what_if())

    def _repr_html_(self) -> str:
        return self.what_if()._repr_html_()
