"""Following an offset into its auction: what is used while the tariff's window and history lie ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from eas.errors import EasError
from eas.forwards.gather import MarketData, read_window
from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import eastern_today
from eas.pjm.rules import Cited, within
from eas.release.manifest import Awaited
from eas.runtime import log
from eas.settings.defaults import shape_anchor
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.warehouse.quotes import STALE_AFTER_DAYS, trade_dates
from eas.warehouse.snapshot import Snapshot
from eas.workflows.loader import Loader
from eas.workflows.stages import Caller, directly

WINDOWS_TRIED = 60


@dataclass(frozen=True)
class Outlook:
    """A run as it can be made today. It is indicative if it awaits anything."""

    run: Run
    today: date | None = None  # None for a run that is not to be indicative
    notices: list[str] = field(default_factory=list)
    awaited: Awaited = field(default_factory=Awaited)

    def awaiting(self, run: Run, notice: str, **final: object) -> "Outlook":
        return Outlook(run, self.today, [notice, *self.notices], self.awaited.model_copy(update=final))

    def for_run(self, run: Run) -> "Outlook":
        """The outlook of another run with the same window and shape years, which so awaits the same."""
        if not self.awaited:
            return replace(self, run=run)
        own = self.run.settings
        settings = run.settings.model_copy(update={"forwards": own.forwards, "shape_years": own.shape_years})
        cited = run.cited | within(self.run.cited, ("forwards", "as_of"), ("shape_years",))
        return replace(self, run=replace(run, settings=settings, cited=cited))

    def with_auction(self, used: date | None, bra_date: date | None) -> "Outlook":
        """The tariff takes the last long-term FTR auction before the BRA. Att. DD 5.10(a)(v-1)(C)(3)."""
        today = self.today or eastern_today()
        if used is None or bra_date is None or today >= bra_date or used == bra_date - timedelta(1):
            return self
        notice = (
            f"The final figures will use the last long-term FTR auction before the BRA on {bra_date}."
            f" These use that of {used}, and a later one can still come."
        )
        if self.today is None:
            return replace(self, notices=[*self.notices, notice])
        return self.awaiting(self.run, f"INDICATIVE: {notice}", ftr_auction_before=bra_date)

    def require_complete(self, data: MarketData, settings: Settings) -> None:
        """A refusal points to --indicative, where what is lacking cannot exist yet."""
        try:
            data.require_complete()
        except EasError as error:
            if self.today is None and (advice := too_early(settings, data)):
                raise EasError(f"{error}\n{advice}") from None
            raise


def today_if(indicative: bool) -> date | None:
    """The day that a run by hand is made for."""
    return eastern_today() if indicative else None


def outlook_of(run: Run, loader: Loader, today: date | None, call: Caller = directly) -> Outlook:
    if today is None:
        return Outlook(run)
    return call(choose_window, with_past_shape_years(run, today), loader, today)


def say_if_final(awaited: Awaited) -> None:
    if not awaited:
        log.warning("--indicative has no effect: this run awaits no data, so it is not marked indicative.")


def _years_unfinished(settings: Settings, today: date) -> int:
    anchor = shape_anchor(settings)
    if anchor is None or anchor < today:
        return 0
    return max(max(settings.shape_years, default=0) - (today.year - 1), 0)


def too_early(settings: Settings, data: MarketData) -> str | None:
    """What a run lacks that does not exist yet, and the way round it."""
    today, as_of, reasons = eastern_today(), settings.forwards.as_of, []
    if as_of and as_of >= today and any(row.problem for row in (*data.power.coverage, *data.gas.coverage)):
        reasons.append(f"the trading window ends on {as_of}")
    if _years_unfinished(settings, today):
        reasons.append(f"the shape year {max(settings.shape_years)} has not ended")
    if not reasons:
        return None
    return (
        f"Some of this does not exist yet: {', and '.join(reasons)}. For an estimate now, add --indicative."
    )


def with_past_shape_years(run: Run, today: date) -> Outlook:
    """Before the date that they count back from, shape years that have not ended give way to earlier ones."""
    settings = run.settings
    ahead = _years_unfinished(settings, today)
    if not ahead:
        return Outlook(run, today)
    years = tuple(year - ahead for year in settings.shape_years)
    cited = Cited(list(years), "assumed", "Indicative: the latest calendar years that have ended")
    notice = (
        f"INDICATIVE: the final figures will use the shape years {list(settings.shape_years)}."
        f" {max(settings.shape_years)} has not ended, so these use {list(years)}."
    )
    changed = settings.model_copy(update={"shape_years": years})
    earlier = replace(run, settings=changed, cited=run.cited | {("shape_years",): cited})
    return Outlook(run, today).awaiting(earlier, notice, shape_years=list(settings.shape_years))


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
    limit, length = min(today, as_of), settings.forwards.trading_days
    needs = loader.read(_ending_on(run, limit).settings).data
    if not futures_tables(needs):
        return outlook
    with loader.snapshot() as snapshot:
        held = [set(trade_dates(snapshot, table, limit)) for table in futures_tables(needs)]
        days = sorted(set.intersection(*held), reverse=True)[:WINDOWS_TRIED]
        end = next((day for day in days if is_complete(snapshot, settings, needs, day, length)), None)
    if end is None:  # the run goes on to name all that is lacking; should it pass, it is still not final
        end = days[0] if days else limit
        notice = (
            f"INDICATIVE: the final figures will use the trading window that ends on {as_of}."
            f" These use the settlements up to {end}. No window that is held is complete for all contracts."
        )
        return outlook.awaiting(_ending_on(run, end), notice, as_of=as_of)
    later = sorted(day for day in set.union(*held) if day > end)
    if today >= as_of and not later and end >= _last_exchange_day(as_of):
        return outlook
    if (today - end).days > STALE_AFTER_DAYS:
        log.warning("The latest complete trading window ended on %s. Ingest newer settlements.", end)
    return outlook.awaiting(_ending_on(run, end), _window_notice(end, as_of, later), as_of=as_of)


def futures_tables(data: MarketData) -> list[str]:
    """The tables of settlements that a run reads. One that is wholly on its own curves reads none."""
    return [quotes.coverage[0].table for quotes in (data.power, data.gas) if quotes.coverage]


def is_complete(snapshot: Snapshot, settings: Settings, needs: MarketData, day: date, length: int) -> bool:
    """Whether every contract that the run reads has settled on the `length` trade dates up to `day`."""
    forwards = settings.forwards.model_copy(update={"as_of": day, "trading_days": length})
    window = read_window(snapshot, settings.model_copy(update={"forwards": forwards}), needs)
    return not any(row.problem for quotes in window for row in quotes.coverage)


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
