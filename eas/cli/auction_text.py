"""The auction in the summary of any release. Each function gives nothing for a release without one."""

from typing import Any

from eas.cli.blocks import say_blocks
from eas.release.figures import rows_of
from eas.release.reading import Release
from eas.report.auction import load_blocks, price_blocks, remarks, totals_of

_IN_JSON = ("clearing", "zonal_prices", "transfer_rights", "price_ranges")


def say_auction(release: Release, *, zones: bool = False) -> None:
    say_blocks(price_blocks(release) + (load_blocks(release) if zones else []))


def auction_json(release: Release) -> dict[str, Any]:
    if (totals := totals_of(release)) is None:
        return {}
    tables = {name: rows_of(release, name) for name in _IN_JSON if name in release.table_names}
    return {"auction": totals | {"remarks": remarks(totals)}, **tables}
