"""The functions that read releases, and publish nothing."""

from collections.abc import Iterable
from pathlib import Path

from eas.api.arguments import PathLike, ReleaseLike, release_of
from eas.release.reading import Release
from eas.release.stores.locations import LocationLike
from eas.report import files
from eas.report.page import render_report
from eas.studies import diff as comparing
from eas.studies.backtest import compare


def open_release(
    path: LocationLike, *, workspace: PathLike | None = None, output: PathLike | None = None
) -> Release:
    """A release by its folder or a pointer, or by any name that the commands take, such as a label."""
    return release_of(path, workspace, output)


def diff(
    before: ReleaseLike,
    after: ReleaseLike,
    *,
    workspace: PathLike | None = None,
    output: PathLike | None = None,
) -> comparing.Diff:
    """What moved from one release to another, and why, as `eas diff` shows it."""
    return comparing.diff(release_of(before, workspace, output), release_of(after, workspace, output))


def backtest(
    *releases: ReleaseLike,
    postings: Iterable[PathLike] = (),
    workspace: PathLike | None = None,
    output: PathLike | None = None,
) -> compare.Backtest:
    """Our offsets beside PJM's posted ones, as `eas backtest` sets them. `postings` are PJM's workbooks."""
    opened = [release_of(release, workspace, output) for release in releases]
    workbooks = [postings] if isinstance(postings, str | Path) else postings
    return compare.backtest(opened, [Path(workbook) for workbook in workbooks])


def write_report(
    release: ReleaseLike,
    out: PathLike,
    *,
    title: str | None = None,
    author: str | None = None,
    workspace: PathLike | None = None,
    output: PathLike | None = None,
) -> Path:
    """Write a release as one self-contained page, as `eas report` does. Gives the page's path."""
    opened, page = release_of(release, workspace, output), Path(out)
    files.check_target(page, ".html", ".htm")
    files.write_bytes(page, render_report(opened, title, author))
    return page
