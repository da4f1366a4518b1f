"""Small markets whose answers can be worked on paper."""

from datetime import date, datetime, timedelta

import polars as pl

import eas

EASTERN = "America/New_York"
MONTHS = [date(2022 + (m < 6), m, 1) for m in (*range(6, 13), *range(1, 6))]
AS_OF = date(2020, 11, 20)
HUB = "WESTERN HUB"
# NERC holidays as observed, typed from a calendar.
HOLIDAYS = [
    date(y, m, d)
    for y, days in {
        2018: [(1, 1), (5, 28), (7, 4), (9, 3), (11, 22), (12, 25)],
        2019: [(1, 1), (5, 27), (7, 4), (9, 2), (11, 28), (12, 25)],
        2020: [(1, 1), (5, 25), (7, 4), (9, 7), (11, 26), (12, 25)],
    }.items()
    for m, d in days
]
local = pl.col("time_utc").dt.convert_time_zone(EASTERN)
month, year, day, hour = local.dt.month(), local.dt.year(), local.dt.day(), local.dt.hour()
on_peak = hour.is_between(7, 22) & (local.dt.weekday() < 6) & ~local.dt.date().is_in(HOLIDAYS)

# A run file's turbine whose only cost is 10 MMBtu of gas a MWh. On power above that, it runs in every hour.
ALWAYS_ON = """[resource]
heat_rate_mmbtu_per_mwh = 10
vom_usd_per_mwh = 0
offer_adder = 0
start_cost_usd = 0
start_fuel_mmbtu = 0
eford = 0
planned_outage = []
fixed_revenue_usd_per_mw_year = 0
"""


def when(condition, then, otherwise):
    return pl.when(condition).then(then).otherwise(otherwise)


def at(*clock):
    """Rows whose Eastern hour begins then."""
    return local.dt.replace_time_zone(None) == datetime(*clock)


def utc(*clock):
    return pl.col("time_utc").dt.replace_time_zone(None) == datetime(*clock)


class Market:
    """Collects plain tables, then runs 2022/2023 on them. A price is a number or an expression."""

    def __init__(self, folder, years=(2019,)):
        self.folder, self.years, self.tables = folder, list(years), {}
        self.workspace = folder / "workspace"

    def add(self, table, frame):
        self.tables[table] = (
            pl.concat([self.tables[table], frame], how="diagonal_relaxed") if table in self.tables else frame
        )
        return self

    def drop(self, table, condition):
        self.tables[table] = self.tables[table].filter(~condition)
        return self

    def hours(self):
        first, end = datetime(min(self.years), 1, 1, 5), datetime(max(self.years) + 1, 1, 1, 5)
        return pl.datetime_range(first, end, "1h", closed="left", time_zone="UTC", eager=True).to_frame(
            "time_utc"
        )

    def lmp(self, node, da=30.0, rt=None, congestion=0.0, loss=0.0):
        for name, price in (("DA", da), ("RT", da if rt is None else rt)):
            columns = {"node": pl.lit(node), "market": pl.lit(name), "lmp": price}
            self.add("lmp", self.hours().with_columns(**columns, congestion=congestion, loss=loss))
        return self

    def load(self, zone, load_mw):
        return self.add("load", self.hours().with_columns(zone=pl.lit(zone), load_mw=load_mw))

    def ancillary(self, product, price):
        return self.add("ancillary", self.hours().with_columns(product=pl.lit(product), price=price))

    def spot(self, point, price=3.0):
        days = pl.date_range(date(min(self.years), 1, 1), date(max(self.years), 12, 31), eager=True)
        return self.add("gas_spot", days.to_frame("gas_day").with_columns(point=pl.lit(point), price=price))

    def _strip(self, trade_date):
        return pl.DataFrame({"trade_date": trade_date, "month": MONTHS})

    def power(self, node, on=40.0, off=25.0, trade_date=AS_OF):
        for block, price in (("on_peak", on), ("off_peak", off)):
            self.add(
                "power_futures",
                self._strip(trade_date).with_columns(node=pl.lit(node), block=pl.lit(block), price=price),
            )
        return self

    def gas(self, point, price=3.0, quote="outright", trade_date=AS_OF):
        return self.add(
            "gas_futures",
            self._strip(trade_date).with_columns(point=pl.lit(point), quote=pl.lit(quote), price=price),
        )

    def ftr(self, node, period="2022/2023", auction=AS_OF - timedelta(30), **by_class):
        rows = [
            (auction, period, node, name, float(price))
            for name, price in (by_class or {"on_peak": 0, "off_peak": 0}).items()
        ]
        return self.add(
            "ftr",
            pl.DataFrame(rows, ["auction_date", "planning_period", "node", "class", "price"], orient="row"),
        )

    def hub(self, **lmp):
        """All that a run at the Western Hub needs."""
        return self.lmp(HUB, **lmp).power(HUB).spot("HENRY").gas("HENRY")

    def write(self, locations=(HUB,)):
        (self.folder / "in").mkdir(exist_ok=True)
        for name, frame in self.tables.items():
            frame.write_parquet(self.folder / "in" / f"{name}.parquet")
        path = self.folder / "run.toml"
        path.write_text(
            f'delivery_year = "2022/2023"\ninputs = ["in"]\nonly_inputs = true\n'
            f"locations = {list(locations)}\nshape_years = {self.years}\n"
            f'forwards.trading_days = 1\nancillary.products = []\nfuel.points."{HUB}" = "HENRY"\n'
        )
        return path

    def run(self, locations=(HUB,), **overrides):
        """Overrides are written with __ for the dot."""
        changes = {key.replace("__", "."): value for key, value in overrides.items()}
        return eas.run(self.write(locations), workspace=self.workspace, overrides=changes)


def one(frame, column, *conditions, **equal):
    rows = frame.filter(*conditions, **equal) if conditions or equal else frame
    assert rows.height == 1, rows
    return rows[column].item()
