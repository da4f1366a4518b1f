"""From a run file to a release. The command, the flow and a study all go through `OpenRun`."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from eas.forwards.plan import products_sold
from eas.release.draft import Draft
from eas.release.names import checked_label
from eas.release.publish import Destination, publish
from eas.release.reading import Release
from eas.runtime import log
from eas.settings.resolve import Run
from eas.workflows.drafting import compute, compute_headline
from eas.workflows.indicative import Outlook, outlook_of, say_if_final, today_if
from eas.workflows.loader import (
    Inputs,
    Loader,
    Priced,
    build_prices,
    market_need,
    open_loader,
    with_fleet_read,
)
from eas.workflows.provenance import direct_inputs
from eas.workflows.stages import Caller, directly

MARKETS_HELD = 4


def ingest_inputs(run: Run, workspace: Path) -> Loader:
    return open_loader(run, workspace)


def read_inputs(run: Run, loader: Loader) -> Inputs:
    log.info("Reading market data")
    return loader.read(run.settings)


def publish_release(draft: Draft, destination: Destination, label: str | None = None) -> Release:
    log.info("Checking and publishing")
    return publish(
        replace(draft, inputs=draft.inputs + direct_inputs(draft.run.settings)), destination, label
    )


def look_and_read(
    run: Run, loader: Loader, indicative_on: date | None, call: Caller = directly
) -> tuple[Outlook, Inputs]:
    """With `indicative_on`, what is not to be had on that day gives way to the latest that is."""
    outlook = outlook_of(run, loader, indicative_on, call)
    inputs = call(read_inputs, outlook.run, loader)
    return outlook.with_auction(inputs.data.ftr_auction_date, run.settings.bra_date), inputs


@dataclass(frozen=True)
class HeldMarket:
    """What was read and priced for a run. It serves any other run that needs the same prices."""

    outlook: Outlook
    inputs: Inputs
    priced: Priced
    read_at: datetime

    @classmethod
    def of(cls, outlook: Outlook, loader: Loader, inputs: Inputs, call: Caller = directly) -> "HeldMarket":
        outlook.require_complete(inputs.data, inputs.settings)
        log.info("Building prices")
        return cls(outlook, inputs, call(build_prices, inputs), loader.choice.read_at)

    def serving(self, run: Run, *, with_fleet: bool) -> "HeldMarket | None":
        """None if the run's fleet needs series that were not read."""
        outlook = self.outlook.for_run(run)
        settings = outlook.run.settings
        inputs = self.inputs.with_fleet_of(settings) if with_fleet else self.inputs
        return replace(self, outlook=outlook, inputs=replace(inputs, settings=settings)) if inputs else None

    def draft(self, call: Caller = directly) -> Draft:
        return self._marked(compute(self.outlook.run, self.inputs, self.priced, call))

    def headline(self, *, with_units: bool) -> Draft:
        return self._marked(
            compute_headline(self.outlook.run, self.inputs, self.priced, with_units=with_units)
        )

    def _marked(self, draft: Draft) -> Draft:
        warnings = self.outlook.notices + draft.warnings
        return replace(draft, warnings=warnings, awaited=self.outlook.awaited, data_read_at=self.read_at)


class OpenRun:
    """A run whose files are ingested and chosen. It, and changes of it, are drafted from those files."""

    def __init__(
        self, run: Run, workspace: Path, call: Caller = directly, indicative_on: date | None = None
    ) -> None:
        self.run, self._call, self._indicative_on = with_fleet_read(run), call, indicative_on
        self._loader = call(ingest_inputs, self.run, workspace)
        self._held: dict[object, HeldMarket] = {}  # the last to be used comes last

    def headline(self, run: Run, *, with_units: bool = False) -> Draft:
        return self._market(run, with_fleet=with_units).headline(with_units=with_units)

    def draft(self, run: Run) -> Draft:
        """It is marked indicative if it awaits anything on `indicative_on`."""
        return self._market(run, with_fleet=True).draft(self._call)

    def publish(self, run: Run, destination: Destination, label: str | None = None) -> Release:
        draft = self.draft(run)
        if self._indicative_on:
            say_if_final(draft.awaited)
        return self._call(publish_release, draft, destination, label)

    def _market(self, run: Run, *, with_fleet: bool) -> HeldMarket:
        run = with_fleet_read(run, self.run)
        need = market_need(run.settings), products_sold(run.settings, run.settings.resource)
        held = self._held.pop(need, None)
        served = held.serving(run, with_fleet=with_fleet) if held else None
        if held is None or served is None:
            outlook, inputs = look_and_read(run, self._loader, self._indicative_on, self._call)
            held = served = HeldMarket.of(outlook, self._loader, inputs, self._call)
        self._held = dict([*self._held.items(), (need, held)][-MARKETS_HELD:])
        # Offers are no part of the market, and so may differ from those that were read with it.
        return replace(served, inputs=replace(served.inputs, offers=self._loader.offers(run.settings)))


def draft_of(run: Run, workspace: Path, call: Caller = directly, indicative_on: date | None = None) -> Draft:
    return OpenRun(run, workspace, call, indicative_on).draft(run)


def execute(
    run: Run,
    workspace: Path,
    destination: Destination,
    call: Caller = directly,
    *,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    checked_label(label)  # before the ingest
    return OpenRun(run, workspace, call, today_if(indicative)).publish(run, destination, label)
