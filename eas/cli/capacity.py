"""`eas net-cone` and `eas reconcile`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Label,
    Output,
    Overrides,
    RunFile,
    Workspace,
    say,
    say_aside,
    say_json,
    say_table,
)
from eas.errors import EasError

if TYPE_CHECKING:
    from eas.capacity.performance import AggregateCharge
    from eas.capacity.queries import Price
    from eas.capacity.reconcile import Check, Reconciliation
    from eas.capacity.tables import CapacityResult

Offsets = Annotated[
    str,
    typer.Option(
        "--offsets",
        metavar="SOURCE",
        help="A table of location,net_eas_usd_per_mw_year; a release; PJM's posting; or the word posted.",
    ),
]
PriceAt = Annotated[
    list[str] | None,
    typer.Option("--price-at", metavar="AREA=MW", help="Give the VRR price at this UCAP. Repeatable."),
]
Parts = Annotated[
    list[str] | None,
    typer.Option(
        "--part",
        metavar="AREA=MW",
        help="A part of an aggregate resource and its performance; a shortfall is negative. Repeatable.",
    ),
]


def _shown(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


def _say_tables(result: "CapacityResult") -> None:
    from eas.capacity.queries import payable_rates

    rates = payable_rates(result)
    say_table(
        [
            "Area",
            "Kind",
            "Modelled LDA",
            "CETL test",
            "Gross CONE",
            "Offset",
            "Net ICAP",
            "Net UCAP",
            "Charge rate",
        ],
        [
            [
                row["area"],
                row["kind"],
                row["modelled_lda"],
                row["cetl_test"],
                _shown(row["gross_cone_usd_per_mw_year"], 0),
                _shown(row["net_eas_usd_per_mw_year"], 0),
                _shown(row["net_cone_icap_usd_per_mw_day"]),
                _shown(row["net_cone_ucap_usd_per_mw_day"]),
                _shown(rates.get(row["area"])),
            ]
            for row in result.net_cone.iter_rows(named=True)
        ],
        text_columns=4,
    )
    say("Gross CONE and the offset are in $/MW-year, and Net CONE in $/MW-day.")
    whose = "the RTO" if result.rate_is_the_rtos else "the modelled LDA"
    say(f"The charge rate is that of {whose} for non-performance, in $/MWh.")
    if result.curves:
        say()
        say_table(
            ["VRR curve", "Curve", "Point", "UCAP MW", "$/MW-day"],
            [
                [
                    row["area"],
                    row["curve"],
                    row["label"],
                    _shown(row["ucap_mw"], 1),
                    _shown(row["price_usd_per_mw_day"]),
                ]
                for row in result.vrr.iter_rows(named=True)
            ],
            text_columns=3,
        )


def _say_answers(prices: "list[Price]", charge: "AggregateCharge | None") -> None:
    if prices or charge:
        say()
    for area, curve, mw, usd in prices:
        say(f"{area} at {mw:,.1f} MW, {curve} curve: ${usd:,.2f}/MW-day")
    if charge and not charge.shortfall_mw:
        say("The aggregate resource has no net shortfall, and so no charge.")
    elif charge:
        say(
            f"The aggregate resource is {charge.shortfall_mw:,g} MW short, at "
            f"${_shown(charge.charge_rate_usd_per_mwh)}/MWh: ${charge.charge_usd_per_hour:,.2f} an hour."
        )


def net_cone(
    run_file: RunFile,
    offsets: Offsets,
    price_at: PriceAt = None,
    part: Parts = None,
    overrides: Overrides = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    label: Label = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Net CONE and VRR curves from given offsets, with no market data."""
    from eas.capacity import queries
    from eas.cli.auction_text import auction_json, say_auction
    from eas.cli.summary import say_assumed, say_departures, say_reported
    from eas.cli.what_if import beside_json, say_beside
    from eas.release.publish import Destination
    from eas.release.summary import as_what_if
    from eas.report.facts import notices, whose_offsets
    from eas.settings.resolve import load_run
    from eas.settings.run_file import parse_overrides
    from eas.workflows.net_cone import net_cone_draft
    from eas.workflows.run import publish_release
    from eas.workflows.what_if import HeldTables, beside_unchanged

    given = parse_overrides(overrides)
    run, destination = load_run(run_file, given), Destination.of(workspace, output)
    draft, result = net_cone_draft(run, offsets, destination.folder)
    asked = [queries.area_and_mw("--price-at", text) for text in price_at or ()]
    prices = [price for area, mw in asked for price in queries.prices_at(result, area, mw)]
    parts = [queries.area_and_mw("--part", text) for text in part or ()]
    charge = queries.charge_for_parts(result, parts) if parts else None
    # Before publishing, which would change what a name such as latest stands for.
    beside = beside_unchanged(
        run,
        HeldTables(draft.tables),
        given,
        given,
        lambda one: net_cone_draft(one, offsets, destination.folder)[0],
    )
    release = publish_release(draft, destination, label)
    record = release.record
    for warning in record.warnings:
        if as_json or warning not in record.earlier_year_notices:
            say_aside(f"Warning: {warning}")
    if as_json:
        say_json(
            {
                "release": str(release.path),
                **record.facts("delivery_year", "assumed", "reported", "departures", "warnings"),
                "offsets_from": whose_offsets(release),
                "net_cone": result.net_cone.to_dicts(),
                "vrr": result.vrr.to_dicts(),
                "prices": [price._asdict() for price in prices],
                "aggregate": charge._asdict() if charge else None,
                **auction_json(release),
                **beside_json(beside),
            }
        )
        return
    heading = as_what_if(record, f"Net CONE for {record.delivery_year}, from {whose_offsets(release)}")
    say("\n".join([heading, *notices(release)]))
    say_beside(beside)
    say()
    _say_tables(result)
    _say_answers(prices, charge)
    say_auction(release)
    say_assumed(release)
    say_reported(record)
    say_departures(release)
    say(f"\nRelease: {release.path}")


def _say_checks(checks: "list[Check]") -> None:
    from eas.capacity.reconcile import DECIMALS

    rows = []
    for check in checks:
        decimals = DECIMALS[check.unit]
        difference = 0 if check.agrees and not check.allowance else check.difference
        figures = [_shown(value, decimals) for value in (check.posted, check.ours, difference)]
        rows.append([check.area, check.figure, check.unit, check.cell or "-", *figures])
    say_table(["Area", "Figure", "Unit", "Cell", "Posted", "Ours", "Difference"], rows, text_columns=4)


def _recomputed(workbook: Path, rules: Path | None, posting: Path | None) -> "Reconciliation":
    from eas.sources.layouts.results import is_results_workbook

    if is_results_workbook(workbook):
        if rules:
            raise EasError(
                f"{workbook} holds auction results, which need no --rules. For curves, give --posting."
            )
        from eas.auction.reconcile import reconcile_results

        return reconcile_results(workbook, posting)
    if posting:
        raise EasError(f"--posting goes with auction results, and {workbook} holds none. Leave it out.")
    from eas.capacity.reconcile import reconcile as reconcile_posting

    return reconcile_posting(workbook, rules)


def reconcile(
    workbook: Annotated[
        Path,
        typer.Argument(
            metavar="WORKBOOK.xlsx", help="PJM's planning parameters or auction results.", show_default=False
        ),
    ],
    rules: Annotated[
        Path | None, typer.Option("--rules", metavar="FILE", help="Rules for a year that eas has none for.")
    ] = None,
    posting: Annotated[
        Path | None,
        typer.Option(
            "--posting", metavar="FILE", help="With results: the planning parameters, for their curves."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute PJM's planning parameters or auction results. Exit 0 if all agrees, 1 if not."""
    result = _recomputed(workbook, rules, posting)
    checks, differences = result.checks, result.differences
    if as_json:
        listed = [
            check._asdict() | {"difference": check.difference, "agrees": check.agrees} for check in checks
        ]
        say_json(
            {
                "delivery_year": str(result.year),
                "agrees": not differences,
                "differences": [check for check in listed if not check["agrees"]],
                "checks": listed,
                "notes": result.notes,
            }
        )
    else:
        _say_checks(checks)
        say("\n" + "\n".join(result.notes) + "\n")
        if differences:
            say(f"{result.year}: {len(differences)} of {len(checks)} figures differ (ours less PJM's).\n")
            _say_checks(differences)
        else:
            loose = ", or as far as PJM's rounded MW allow" if any(c.allowance for c in checks) else ""
            say(f"{result.year}: all {len(checks)} figures agree, to the cent and to 0.1 MW{loose}.")
    if differences:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command("net-cone")(net_cone)
    app.command("reconcile")(reconcile)
