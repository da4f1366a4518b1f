"""Each check that gates publication can fail, and then nothing is published."""

from dataclasses import replace

import polars as pl
import pytest
from markets import Market, hour

from eas import EasError
from eas.release.publish import Destination, publish
from eas.release.tables import TABLES
from eas.settings.resolve import load_run
from eas.workflows import run as pipeline

ROW = pl.int_range(pl.len())
FIRST_RUNNING = pl.col("running").arg_true().first() == ROW


@pytest.fixture(scope="module")
def draft(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("checks")).hub(da=5.0 + hour**2)
    run = load_run(market.write())
    return pipeline.draft_of(run, market.workspace)


def add(amount, *columns, where=ROW == 0):
    return lambda frame: frame.with_columns(
        pl.when(where).then(pl.col(name) + amount).otherwise(name).alias(name) for name in columns
    )


FAULTS = [
    ("offsets", lambda frame: pl.concat([frame, frame]), "offsets repeats a key"),
    ("hourly", add(None, "gas_usd_per_mmbtu"), "hourly.gas_usd_per_mmbtu has a null"),
    ("offsets", add(float("nan"), "starts"), "offsets.starts has a null, NaN"),
    ("gas_monthly", lambda frame: frame.with_columns(pl.selectors.float() / 0), "or infinite value"),
    ("hourly", lambda frame: frame.filter(ROW != 100), "an hour is missing"),
    ("hourly", lambda frame: frame.reverse(), "out of order"),
    ("hourly", lambda frame: frame.clear(), "an hour is missing"),
    ("hourly", add(1, "da_lmp_usd_per_mwh"), "DA prices do not average to the monthly forwards"),
    ("hourly", add(1, "rt_lmp_usd_per_mwh"), "RT prices do not average to the monthly forwards"),
    ("offsets", add(1, "fuel_cost_usd_per_mw_year"), "offsets: the components do not sum"),
    ("simulations", add(1, "net_revenue_usd_per_mw_year"), "simulations: the components do not sum"),
    ("hourly", add(1, "vom_cost_usd"), "an hour's components do not sum"),
    ("hourly", add(1000, "da_energy_revenue_usd", "net_revenue_usd"), "the hours do not sum to the year"),
    ("offsets", add(1, "net_eas_usd_per_mw_year"), "an offset is not the mean of its simulations"),
    ("hourly", add(1000, "rt_mw", where=FIRST_RUNNING), "exceed the maximum"),
    ("hourly", lambda frame: frame.with_columns(start=False), "a run has no start"),
    ("hourly", lambda frame: frame.with_columns(running=ROW % 2 == 0), "shorter than min_run_hours"),
]


def test_the_unspoilt_draft_is_published(draft, tmp_path):
    assert publish(draft, Destination(tmp_path)).table("hourly")["running"].any()


@pytest.mark.parametrize(("table", "spoil", "message"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_spoilt_table_stops_publication(draft, tmp_path, table, spoil, message):
    spoilt = replace(draft, tables=draft.tables | {table: spoil(draft.tables[table])})
    with pytest.raises(EasError, match=message):
        publish(spoilt, Destination(tmp_path))
    assert {path.name for path in tmp_path.iterdir()} <= {".lock"}


def test_a_table_must_be_declared(draft, tmp_path):
    with pytest.raises(EasError, match="extra is not a declared table"):
        publish(replace(draft, tables=draft.tables | {"extra": pl.DataFrame()}), Destination(tmp_path))


def in_pieces(draft, *pieces):
    """With gas_monthly as a long table."""
    held = {name: frame for name, frame in draft.tables.items() if name != "gas_monthly"}
    return replace(draft, tables=held, long_tables={"gas_monthly": lambda: iter(pieces)})


@pytest.fixture
def gas(draft):
    """Two pieces with no key in common."""
    first = draft.tables["gas_monthly"]
    return first, first.with_columns(pl.lit("OTHER").alias(TABLES["gas_monthly"].key[0]))


def test_a_long_table_is_published_whole(draft, gas, tmp_path):
    release = publish(in_pieces(draft, *gas), Destination(tmp_path))
    assert release.table("gas_monthly").select(gas[0].columns).equals(pl.concat(gas))
    assert release.manifest["outputs"]["gas_monthly.parquet"]["rows"] == 2 * gas[0].height


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (lambda first, second: first, "gas_monthly repeats a"),
        (lambda first, second: second.with_columns(pl.selectors.float() / 0), "or infinite value"),
    ],
)
def test_a_fault_in_a_later_piece_stops_publication(draft, gas, tmp_path, last, message):
    with pytest.raises(EasError, match=message):
        publish(in_pieces(draft, gas[0], last(*gas)), Destination(tmp_path))
    assert {path.name for path in tmp_path.iterdir()} <= {".lock"}
