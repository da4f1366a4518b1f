"""PEPCO on real files. The expected figures are those of a separate implementation of the method."""

from datetime import date
from pathlib import Path

import pytest
from markets import one, utc

import eas
from eas.studies.backtest.compare import backtest


@pytest.fixture(scope="module")
def pepco(real, tmp_path_factory):
    workspace = tmp_path_factory.mktemp("pepco")
    return lambda overrides=None: eas.run(
        real / "pepco" / "run.toml", workspace=workspace, overrides=overrides
    )


def offset(release):
    return one(release.table("offsets"), "net_eas_usd_per_mw_year")


def test_annual_figures_and_prices(pepco):
    release = pepco()
    years = release.table("simulations")["net_revenue_usd_per_mw_year"].to_list()
    assert years == pytest.approx([66019.47, 62563.09, 71014.40], abs=0.01)
    assert offset(release) == pytest.approx(66532.32, abs=0.01)
    gas = one(release.table("gas_monthly"), "price_usd_per_mmbtu", point="TRANSCO_Z5", month=date(2027, 1, 1))
    assert round(gas, 3) == 9.783
    columns = ["da_lmp_usd_per_mwh", "rt_lmp_usd_per_mwh", "gas_usd_per_mmbtu", "regulation_usd_per_mwh"]
    prices = [one(release.table("hourly"), name, utc(2027, 1, 5, 23), shape_year=2018) for name in columns]
    assert [round(price, 4) for price in prices] == [390.1655, 205.3060, 44.1494, 168.4834]


def test_without_ancillary_services_and_without_co2(pepco):
    assert offset(pepco({"ancillary.products": []})) == pytest.approx(52395.41, abs=0.01)
    no_co2 = pepco({"ancillary.products": [], "emissions.co2_usd_per_short_ton": 0})
    assert offset(no_co2) == pytest.approx(100957.07, abs=0.01)


def test_what_the_choices_are_worth_on_daily_gas(real, tmp_path):
    inputs = ["lmp", "futures", "ancillary", str(real / "gas" / "gas_spot.csv.gz")]

    def offset_with(changes):
        return offset(
            eas.run(real / "pepco" / "run.toml", workspace=tmp_path, overrides={"inputs": inputs} | changes)
        )

    base = offset_with({})
    assert round(base) == 58331

    def percent(key, value):
        return 100 * (offset_with({key: value}) / base - 1)

    assert round(percent("dispatch.real_time", "none")) == -39
    assert round(percent("ancillary.products", [])) == -22
    assert round(percent("dispatch.real_time", "redispatch")) == -19
    assert 0.8 <= percent("forwards.alignment", "weekday") <= 4.3  # the range of four other alignments


def test_the_validation_page_gives_the_figures_of_the_real_cases(real, tmp_path):
    def run(case, overrides=None):
        return eas.run(real / case / "run.toml", workspace=tmp_path, overrides=overrides)

    on_z6 = run("history", {"fuel.points.PEPCO": "TRANSCO_Z6_NNY"})
    result = backtest([run("history"), on_z6, run("western_hub")])
    page = (Path(__file__).parents[1] / "docs" / "validation.md").read_text("utf-8")
    for row in result.rows.select("ours_usd_per_mw_year", "posted_usd_per_mw_year", "error_percent").rows():
        assert "| {:,.0f} | {:,.0f} | {:+.1f}% |".format(*row) in page
    assert round(one(result.statistics, "correlation", delivery_year="2026/2027"), 2) == 0.73
