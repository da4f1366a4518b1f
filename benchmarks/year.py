"""Leave the schedule alone for a year: a refresh each morning, on a clock that moves.

    python benchmarks/year.py [--zones PEPCO COMED] [--keep-days 30] [--tiny]

Each refresh is the one that `eas serve` runs, without Prefect around it. Settlements come daily and history
monthly, and on the way come a bad vendor file, a revision, a New Year, an FTR auction, `as_of` and the BRA.
Alerts go to a receiver on loopback. Exits 1 if an alert is missing or unasked for, if status is wrong, if
the releases outgrow their bound, if a kept release does not verify, or if refreshes slow by over 1.5x.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

import polars as pl
import time_machine

from eas.demo.files import market_tables
from eas.demo.span import Span
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import EASTERN, DeliveryYear, days_between, eastern_today
from eas.release.listing import releases_in
from eas.runtime import collect_rarely
from eas.service.schedule import Timetable
from eas.service.status import Limits, status_of
from eas.service.watch import Service, record_start, watched_refresh
from eas.studies.verify.verdict import verify

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from receiver import TOKEN, receiving

YEAR = DeliveryYear(2027)
FIRST_DAY, LAST_DAY = date(2024, 7, 9), date(2025, 7, 8)
BAD_FILE, MENDED = date(2024, 9, 17), date(2024, 9, 20)
REVISION = date(2024, 11, 13)  # the vendor restates Henry Hub's recent settlements, by $2/MMBtu
NEW_YEAR, HISTORY_IN = date(2025, 1, 1), date(2025, 1, 3)  # a month's history comes on the 3rd of the next
OLD_AUCTION, AUCTION = date(2024, 6, 12), date(2025, 3, 12)
# The tariff has 180 days between these. With 14, new settlements count for nearly the whole year.
AS_OF, BRA = date(2025, 6, 20), date(2025, 7, 4)
EVENTS = [FIRST_DAY, BAD_FILE, MENDED, REVISION, NEW_YEAR, HISTORY_IN, AUCTION + timedelta(1), BRA]
MOVE_USD_PER_MW_DAY = 10
MOST_SLOWDOWN = 1.5
COMPARED = 10  # refreshes at each end of the year


class Vendor:
    """Puts in the inputs what has become known since the last delivery."""

    def __init__(self, inputs: Path, zones: list[str]) -> None:
        traded = [day for day in days_between(FIRST_DAY - timedelta(60), LAST_DAY) if is_exchange_day(day)]
        span = Span(date(2021, 1, 1), LAST_DAY, traded, list(YEAR.months), {OLD_AUCTION: 2025, AUCTION: 2025})
        made = market_tables(span, with_fleet=False)
        self.tables = {Path(name).stem: rows.with_columns(synthetic=True) for name, rows in made.items()}
        self.tables["lmp"] = self.tables["lmp"].filter(pl.col("node").is_in([*zones, *places.HUBS]))
        self.tables["load"] = self.tables["load"].filter(pl.col("zone").is_in(zones))
        dearer = (pl.col("auction_date") == AUCTION) & pl.col("node").is_in(zones)
        self.tables["ftr"] = self.tables["ftr"].with_columns(price=pl.col("price") + 40_000 * dearer)
        self.inputs, self.delivered = inputs, date.min
        inputs.mkdir()

    def deliver(self, today: date) -> None:
        for name, rows in self.tables.items():
            new = rows.filter(_known_from(name).is_between(self.delivered, today, closed="right"))
            if new.height and name == "lmp":
                new.write_parquet(self.inputs / f"{today} {name}.parquet")
            elif new.height:
                new.write_csv(self.inputs / f"{today} {name}.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
        self.delivered, bad = today, self.inputs / f"{BAD_FILE} vendor.csv"
        if today == BAD_FILE:
            bad.write_text("trade_date,point,month,quote,price\n2024-09-16,HENRY,2027-06-01,outright,3.1.4\n")
        if today == MENDED:
            bad.unlink()
        if today == REVISION:
            recent = pl.col("trade_date").is_between(today - timedelta(50), today, closed="left")
            revised = self.tables["gas_futures"].filter(recent, point=places.HENRY)
            revised.with_columns(pl.col("price") + 2).write_csv(self.inputs / f"{today} revised.csv")


def _known_from(table: str) -> pl.Expr:
    if table.endswith("futures") or table == "ftr":
        return pl.col("auction_date" if table == "ftr" else "trade_date").dt.offset_by("1d")
    eastern = pl.col("time_utc").dt.convert_time_zone(EASTERN).dt.date()
    return (pl.col("gas_day") if table == "gas_spot" else eastern).dt.month_end().dt.offset_by("3d")


@dataclass
class Morning:
    day: date
    outcome: str
    cpu_s: float
    alerts: list[str]
    releases_mb: float
    warehouse_mb: float


def megabytes(path: Path) -> float:
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file()) / 1e6


def net_cone(year_folder: Path) -> dict[str, float]:
    """As a consumer reads it."""
    release_id = json.loads((year_folder / "latest.json").read_text())["release_id"]
    rows = pl.read_parquet(year_folder / release_id / "net_cone.parquet")
    return dict(rows.select("area", "net_cone_ucap_usd_per_mw_day").iter_rows())


def should_fail(day: date) -> bool:
    return (day >= BAD_FILE and day < MENDED) or NEW_YEAR <= day < HISTORY_IN


def due_alerts(day: date, was: dict[str, float], now: dict[str, float]) -> list[str]:
    """Words that each alert's title must hold. They come from the calendar and from the parquet."""
    by_day = {BAD_FILE: "failed", MENDED: "works again", NEW_YEAR: "failed", HISTORY_IN: "works again"}
    due = [words for when, words in (by_day | {BRA: "is final"}).items() if when == day]
    moved = any(abs(round(now[area] - was[area], 2)) > MOVE_USD_PER_MW_DAY for area in was)
    return [*due, "Net CONE moved"] if moved else due


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"FAULT: {fault}")


def at_seven(day: date) -> time_machine.travel:
    return time_machine.travel(
        datetime(day.year, day.month, day.day, 7, tzinfo=ZoneInfo(EASTERN)).timestamp()
    )


def is_healthy(service: Service) -> bool:
    return status_of(service.records(), datetime.now(UTC), Limits(), []).healthy


def live(service: Service, vendor: Vendor, days: list[date]) -> list[Morning]:
    year_folder, mornings, was = service.workspace / "releases" / YEAR.slug, [], {}
    with receiving() as receiver:
        os.environ["EAS_ALERT_URLS"] = receiver.address
        for day in days:
            vendor.deliver(day)
            with at_seven(day):
                if day == FIRST_DAY:
                    record_start(service, YEAR)
                started_s, message = time.process_time(), ""
                try:
                    outcome = "published" if watched_refresh(service, eastern_today()).is_new else "unchanged"
                except EasError as error:
                    outcome, message = "failed", str(error)
                cpu_s = time.process_time() - started_s
                require((outcome == "failed") == should_fail(day), f"{day}: {outcome}. {message}")
                require(is_healthy(service) != should_fail(day), f"{day}: the status is wrong")
            now, alerts = net_cone(year_folder), receiver.taken()
            titles, due = [alert["title"] for alert in alerts], due_alerts(day, was, now)
            is_right = len(titles) == len(due) and all(map(str.__contains__, titles, due))
            require(is_right, f"{day}: the alerts were {titles}, and should have been {due}")
            for when, cause in ((REVISION, "gas"), (AUCTION + timedelta(1), "basis")):
                said = " ".join(alert["message"] for alert in alerts).partition("Main cause:")[2][:40]
                require(day != when or cause in said, f"{day}: no alert gave {cause} as the cause: {alerts}")
            for alert in alerts:
                cause = alert["message"].partition("Main cause:")[2].partition(" (")[0]
                print(f"{day}  {alert['title']}{f' from{cause}' if cause else ''}", flush=True)
            sizes = megabytes(year_folder), megabytes(service.workspace / "warehouse.duckdb")
            mornings.append(Morning(day, outcome, cpu_s, titles, *sizes))
            was = now
            if day.day == 15:
                disk = "releases {:.0f} MB, warehouse {:.0f} MB".format(*sizes)
                print(f"{day}  {outcome} in {cpu_s:.2f} s of CPU time; {disk}", flush=True)
    with at_seven(days[-1] + timedelta(2)):
        require(not is_healthy(service), "a missed refresh is not overdue")
    return mornings


def judge_storage(service: Service, mornings: list[Morning]) -> None:
    year_folder, keep_days = service.workspace / "releases" / YEAR.slug, int(service.keep_days or 0)
    kept, published = list(releases_in(year_folder)), sum(m.outcome == "published" for m in mornings)
    for release in kept:
        require(not verify(release, service.workspace).problems, f"{release.path.name} does not verify")
    require(sum(not release.record.indicative for release in kept) == 1, "there is not one final release")
    in_history = pl.read_parquet(year_folder / "history.parquet")["release_id"].n_unique()
    require(in_history == published, f"the history has {in_history} of {published} releases")
    require(TOKEN not in (year_folder / "health.json").read_text(), "an address is in the health record")
    release_mb, peak_mb = max(megabytes(one.path) for one in kept), max(m.releases_mb for m in mornings)
    bound_mb = (keep_days + 2) * release_mb
    print(f"{published} releases were published, {len(kept)} kept, and each kept one verifies.")
    print(
        f"Releases: at most {peak_mb:,.0f} MB, under a bound of {bound_mb:,.0f} MB."
        f" Unpruned, they would take {published * release_mb:,.0f} MB."
    )
    print(f"Warehouse: from {mornings[0].warehouse_mb:,.0f} MB to {mornings[-1].warehouse_mb:,.0f} MB.")
    require(peak_mb <= bound_mb and len(kept) < published, "retention does not bound the disk")


def judge_time(mornings: list[Morning]) -> None:
    """The very first refresh also loads years of history, which would flatter the last."""
    print(f"CPU time: the first refresh {mornings[0].cpu_s:.2f} s, the last {mornings[-1].cpu_s:.2f} s.")
    slowdowns = [mornings[-1].cpu_s / mornings[0].cpu_s]
    for outcome in ("published", "unchanged"):
        alike = [m.cpu_s for m in mornings[1:] if m.outcome == outcome and not m.alerts]
        first_s, last_s = median(alike[:COMPARED]), median(alike[-COMPARED:])
        slowdowns.append(last_s / first_s)
        print(
            f"Of the {len(alike)} {outcome} without an alert, the first {COMPARED} took a median of"
            f" {first_s:.2f} s and the last {last_s:.2f} s: {last_s / first_s:.2f}x."
        )
    require(max(slowdowns) <= MOST_SLOWDOWN, f"refreshes slowed by more than {MOST_SLOWDOWN}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--zones", nargs="+", default=["PEPCO", "COMED"], choices=list(places.ZONES))
    parser.add_argument("--keep-days", type=int, default=30)
    parser.add_argument("--tiny", action="store_true", help="only the eventful days, with no timing")
    args = parser.parse_args()
    collect_rarely()  # as the command does
    zones = args.zones[:1] if args.tiny else args.zones
    # No real key, address or output may be used, and no proxy reaches loopback.
    for name in [name for name in os.environ if name.startswith(("EAS_", "PJM_", "EIA_"))]:
        del os.environ[name]
    os.environ["no_proxy"] = "127.0.0.1"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "run.toml").write_text(
            f'delivery_year = "{YEAR}"\ninputs = ["inputs"]\nlocations = {zones}\nbra_date = {BRA}\n'
            + ("shape_years = [2024]\n" if args.tiny else "")
            + f"forwards.days_before_bra = {(BRA - AS_OF).days}\n"
        )
        service = Service(
            folder / "run.toml",
            folder / "workspace",
            schedule=Timetable(cron="0 7 * * *"),
            keep_days=args.keep_days,
            alert_move_usd_per_mw_day=MOVE_USD_PER_MW_DAY,
        )
        days = EVENTS if args.tiny else days_between(FIRST_DAY, LAST_DAY)
        mornings = live(service, Vendor(folder / "inputs", zones), days)
        alerts = sum(len(morning.alerts) for morning in mornings)
        print(f"{len(days)} refreshes of {', '.join(zones)} sent just the {alerts} alerts that were due.")
        judge_storage(service, mornings)
    if not args.tiny:
        judge_time(mornings)


if __name__ == "__main__":
    main()
