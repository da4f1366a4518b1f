"""`eas floors`."""

from typing import TYPE_CHECKING, Annotated

import typer

from eas.cli.blocks import say_blocks, say_wrapped
from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Indicative,
    Label,
    Output,
    Overrides,
    RunFile,
    Workspace,
    say,
    say_table,
)

if TYPE_CHECKING:
    from eas.release.reading import Release

Rule = Annotated[
    str | None,
    typer.Option(
        metavar="2020|2011", help="The tariff text to follow. Default: the run file's floors.rules, or 2020."
    ),
]
FLOOR_TABLES = (
    "offer_floors",
    "offer_caps",
    "types_lacking",
    "unit_floors",
    "unit_offer_caps",
    "unit_revenues",
    "asset_class_floors",
    "new_entry_prices",
    "new_entry_quantities",
)


def _say_floors(release: "Release") -> None:
    from eas.report import seller
    from eas.report.blocks import Heading

    tables = {name: release.table(name) for name in FLOOR_TABLES if name in release.table_names}
    say_blocks(seller.default_prices(release))
    if "unit_revenues" in tables:
        for title, (table, notes) in {
            "Units' offer caps and floors": seller.unit_prices(release),
            "Units' dollars a year": seller.unit_dollars(release),
        }.items():
            say_blocks([Heading(title), table, *notes])
    if "asset_class_floors" in tables:
        say("\nOffer floors under the 2011 rule (Att. DD 5.14(h), 2012 text)")
        say_table(
            ["CONE area", "Type", "Best zone", "Net CONE $/MW-year", "Share", "Floor ICAP $/MW-day"],
            [
                [
                    r["cone_area"],
                    r["type"],
                    r["best_zone"],
                    f"{r['net_cone_usd_per_mw_year']:,.0f}",
                    f"{r['share']:.0%}",
                    f"{r['floor_icap_usd_per_mw_day']:,.2f}",
                ]
                for r in tables["asset_class_floors"].to_dicts()
            ],
            text_columns=3,
        )
    if "new_entry_prices" in tables:
        say("\nNew Entry Price Adjustment, $/MW-day UCAP (Att. DD 5.14(c), 2012 text)")
        mw = {
            area: f"{mw:,.1f}"
            for area, mw in tables["new_entry_quantities"].select("area", "ucap_mw").iter_rows()
        }
        say_table(
            ["Area", "0.40 x Net CONE", "MW at that price", "0.90 x Net CONE"],
            [
                [
                    r["area"],
                    f"{r['price_usd_per_mw_day']:,.2f}",
                    mw.get(r["area"], "never"),
                    f"{r['offer_cap_usd_per_mw_day']:,.2f}",
                ]
                for r in tables["new_entry_prices"].to_dicts()
            ],
        )
    say()
    say_wrapped(seller.WHOM_FLOORS_BIND)


def floors(
    run_file: RunFile,
    rule: Rule = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    indicative: Indicative = False,
    label: Label = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Compute offer floors and caps by type, zone and unit, and publish them."""
    from eas.cli.summary import show_release
    from eas.release.publish import Destination
    from eas.settings.resolve import load_run
    from eas.settings.run_file import parse_overrides
    from eas.workflows.run import execute

    run = load_run(run_file, parse_overrides(overrides))
    if rule or not run.settings.floors.rules:
        run = run.with_overrides({"floors.rules": [rule or "2020"]})
    release = execute(run, workspace, Destination.of(workspace, output), indicative=indicative, label=label)
    show_release(release, as_json=as_json, tables=FLOOR_TABLES, body=_say_floors)


def register(app: typer.Typer) -> None:
    app.command()(floors)
