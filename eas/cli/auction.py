"""`eas clear`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Label,
    Output,
    Overrides,
    ReleaseName,
    Workspace,
    named_release,
)
from eas.errors import EasError

OffersFile = Annotated[
    Path | None,
    typer.Option("--offers", metavar="FILE", help="A table of offer,area,mw,price_usd_per_mw_day, in UCAP."),
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        "--quantity", metavar="AREA=MW", help="In place of offers: the UCAP that clears there. Repeatable."
    ),
]


def _quantities(texts: list[str]) -> dict[str, float]:
    from eas.capacity.queries import area_and_mw

    given: dict[str, float] = {}
    for text in texts:
        area, mw = area_and_mw("--quantity", text if "=" in text else f"RTO={text}")
        if area in given:
            raise EasError(f"--quantity gives {area} twice. Keep one.")
        given[area] = mw
    return given


def clear(
    release: ReleaseName,
    offers: OffersFile = None,
    quantity: Quantities = None,
    overrides: Overrides = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    label: Label = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Clear the auction on a release's curves. Without offers, give each price's range."""
    from eas.cli.auction_text import say_auction
    from eas.cli.summary import show_release
    from eas.release.publish import Destination
    from eas.settings.run_file import parse_overrides
    from eas.workflows.clear import clear_release

    if offers and quantity:
        raise EasError("--offers and --quantity both say what is supplied. Give one of them.")
    cleared = clear_release(
        named_release(release, workspace, output),
        Destination.of(workspace, output),
        offers=offers,
        cleared_mw=_quantities(quantity or []),
        overrides=parse_overrides(overrides),
        label=label,
    )
    show_release(cleared, as_json=as_json, tables=(), body=partial(say_auction, zones=True))


def register(app: typer.Typer) -> None:
    app.command()(clear)
