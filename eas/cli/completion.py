"""What the shell offers at a press of Tab, beside commands, options and files."""

import logging
import os
import re
from pathlib import Path

import typer

from eas.errors import EasError

_PLAIN_WORD = re.compile(r"[\w.+/-]+")


def release_names(ctx: typer.Context, incomplete: str) -> list[str]:
    """Labels, years and ids. Only a folder is looked into, since a bucket could keep the shell waiting."""
    from eas.release.listing import releases_in, releases_root, year_folders

    logging.disable()
    workspace = ctx.params.get("workspace") or os.environ.get("EAS_WORKSPACE") or "eas-workspace"
    try:
        root = releases_root(Path(workspace), ctx.params.get("output") or os.environ.get("EAS_OUTPUT"))
        years = year_folders(root) if isinstance(root, Path) else []
        records = [release.record for year in years for release in releases_in(year)]
    except (EasError, OSError):
        return []
    # The shell would split or run a name that is more than one plain word.
    own = [name for r in records for name in (r.label, r.delivery_year, r.release_id) if name]
    names = ["latest", *filter(_PLAIN_WORD.fullmatch, own)]
    return [name for name in dict.fromkeys(names) if name.startswith(incomplete)]


def setting_keys(incomplete: str) -> list[str]:
    from eas.settings.model import INTERNAL_FIELDS, Settings
    from eas.settings.problems import dotted_keys

    keys = [key for key in dotted_keys(Settings) if not key.startswith(INTERNAL_FIELDS)]
    return [key for key in keys if key.startswith(incomplete)]
