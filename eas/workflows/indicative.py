"""Following an offset into its auction: what stands in while the tariff's window and history lie ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from eas.forwards.gather import MarketData
from eas.pjm.exchange import is_exchange_day
from eas.pjm.rules import Cited
from eas.release.manifest import Awaited
from eas.runtime import log
from eas.settings.defaults import shape_anchor
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.warehouse.quotes import STALE_AFTER_DAYS, gas_window, power_window, trade_dates
from eas.warehouse.snapshot import Snapshot
from eas.workflows.loader import Inputs, Loader

WINDOWS_TRIED = 60


@dataclass(frozen=True)
class Outlook:
    """A run as it can be made today. It is indicative if it awaits anything."""

    run: Run
    notices: list[str] = field(default_factory=list)
    awaited: Awaited = field(default_factory=Awaited)

    def awaiting(self, run: Run, notice: str, **final: object) -> "Outlook":
        return Outlook(run, [notice, *self.notices], self.awaited.model_copy(update=final))


def with_past_shape_years(run: Run, today: date) -> Outlook:
    """Before the date that they count back from, shape years that have not ended give way to earlier ones."""
    settings = run.settings
    anchor = shape_anchor(settings)
    ahead = max(settings.shape_years, default=0) - (today.year - 1)
    if anchor is None or anchor < today or ahead <= 0:
        return Outlook(run)
    years = tuple(year - ahead for year in settings.shape_years)
    cited = Cited(list(years), "assumed", "Indicative: the latest calendar years that have ended")
    notice = (
        f"INDICATIVE: the final figures will use the shape years {list(settings.shape_years)}."
        f" {max(settings.shape_years)} has not ended, so these use {list(years)}."
    )
    changed = settings.model_copy(update={"shape_years": years})
    earlier = replace(run, settings=changed, cited=run.cited | {("shape_years",): cited})
    return Outlook(run).awaiting(earlier, notice, shape_years=list(settings.shape_years))


def _ending_on(run: Run, day: date) -> Run:
    forwards = run.settings.forwards.model_copy(update={"as_of": day})
    cited = Cited(day, "assumed", "Indicative: the end of the latest complete trading window")
    return replace(
        run,
        settings=run.settings.model_copy(update={"forwards": forwards}),
        cited=run.cited | {("forwards", "as_of"): cited},
    )


def choose_window(outlook: Outlook, loader: Loader, today: date) -> Outlook:
    """The latest complete trading window, until `as_of` has come and its settlements are in."""
    run, settings = outlook.run, outlook.run.settings
    as_of = settings.forwards.as_of
    if not settings.method.uses_forwards or as_of is None or (today - as_of).days > STALE_AFTER_DAYS:
        return outlook
    limit = min(today, as_of)
    needs = loader.read(_ending_on(run, limit).settings).data
    with loader.snapshot() as snapshot:
        power = trade_dates(snapshot, "power_futures", limit)
        gas = trade_dates(snapshot, "gas_futures", limit) if needs.liquid_point else power
        days = sorted({*power} & {*gas}, reverse=True)[:WINDOWS_TRIED]
        end = next((day for day in days if _is_complete(snapshot, settings, needs, day)), None)
    if end is None:  # the run goes on to name all that is lacking; should it pass, it is still not final
        end = days[0] if days else limit
        notice = (
            f"INDICATIVE: the final figures will use the trading window that ends on {as_of}."
            f" These use the settlements held up to {end}, in which power and gas end on different days."
        )
        return outlook.awaiting(_ending_on(run, end), notice, as_of=as_of)
    later = sorted(day for day in {*power, *gas} if day > end)
    if today >= as_of and not later and end >= _last_exchange_day(as_of):
        return outlook
    if (today - end).days > STALE_AFTER_DAYS:
        log.warning("The latest complete trading window ended on %s. Ingest newer settlements.", end)
    return outlook.awaiting(_ending_on(run, end), _window_notice(end, as_of, later), as_of=as_of)


def _is_complete(snapshot: Snapshot, settings: Settings, needs: MarketData, day: date) -> bool:
    window = (settings.year, day, settings.forwards.trading_days)
    coverage = power_window(snapshot, sorted(set(needs.plan.futures_node.values())), *window).coverage
    if needs.liquid_point:
        coverage += gas_window(snapshot, sorted(set(needs.liquid_point.values())), *window).coverage
    return not any(row.problem for row in coverage)


def _last_exchange_day(day: date) -> date:
    while not is_exchange_day(day):
        day -= timedelta(1)
    return day


def _window_notice(end: date, as_of: date, later: Sequence[date]) -> str:
    notice = (
        f"INDICATIVE: the final figures will use the trading window that ends on {as_of}."
        f" These use the latest complete one, which ends on {end}."
    )
    return notice + (f" Settlements are held up to {later[-1]}, but some are lacking." if later else "")


def auction_to_come(inputs: Inputs, today: date) -> str | None:
    """The tariff takes the last long-term FTR auction before the BRA. Att. DD 5.10(a)(v-1)(C)(3)."""
    used, bra_date = inputs.data.ftr_auction_date, inputs.settings.bra_date
    if used is None or bra_date is None or today >= bra_date or used == bra_date - timedelta(1):
        return None
    return (
        f"The final figures will use the last long-term FTR auction before the BRA on {bra_date}."
        f" These use that of {used}, and a later one can still come."
    )
