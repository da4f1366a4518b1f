"""Made-up inputs, in layouts that users bring, which were once misread or refused. Times are UTC."""

from datetime import date
from pathlib import Path

import pytest
from sources.ingesting import in_force
from sources.samples import utc

from eas.sources.options import ReadOptions
from eas.warehouse.ingest import ingest

CASES = Path(__file__).parent / "cases"
FIVE = utc(2024, 1, 15, 5)


def january(day):
    return date(2024, 1, day)


POINTS = [
    "TRANSCO_Z6_NNY",
    "TRANSCO_Z6_NY",
    "TRANSCO_Z5",
    "CHICAGO",
    "DOMINION_SOUTH",
    "TCO",
    "MICHCON",
    "TETCO_M3",
]
RIGHT = {
    "load-area-change": ("load", [(utc(2015, 6, 14, 2 + n), "PEPCO", 4000 - 100 * n) for n in range(4)]),
    "reserve-mcp-capped": (
        "ancillary",
        [(utc(2022, 12, 23, hour), "synchronized", 1150 if hour == 22 else 10) for hour in range(18, 23)],
    ),
    "fred-holidays": (
        "gas_spot",
        [(date(2023, 11, day), "HENRY", {22: 2.5, 28: 3}.get(day, 2.75)) for day in range(22, 29)],
    ),
    "gas-point-names": (
        "gas_spot",
        sorted((january(15), point, (41 + n) / 10) for n, point in enumerate(POINTS)),
    ),
    "eia-hub-columns": (
        "lmp",
        [
            (FIVE, "AEP-DAYTON HUB", "DA", 30.5, 0.25, 0.25),
            (FIVE, "N ILLINOIS HUB", "DA", 25.5, -4, -0.5),
            (FIVE, "WESTERN HUB", "DA", 33.5, 3, 0.5),
        ],
    ),
    "eia-load-file": ("load", [(FIVE, "BGE", 3500.25), (FIVE, "COMED", 11000.75)]),
    "gas-by-trade-date": (
        "gas_spot",
        [(january(day), "TETCO_M3", {12: 3, 17: 20}.get(day, 12.5)) for day in range(12, 18)],
    ),
    "gridstatus-other-layouts/hosted.csv": (
        "lmp",
        [(utc(2023, 1, 15, 5), "WESTERN HUB", "DA", 31.5, 1, 0.5)],
    ),
    "gridstatus-other-layouts/library_2023.csv": (
        "lmp",
        [(utc(2023, 1, 15, 5), "WESTERN HUB", "DA", 31.5, 1, 0.5)],
    ),
    "five-minute-lmps": ("lmp", [(utc(2025, 9, 15, 4), "PJM-RTO", "RT", 26, 0.25, 0.25)]),
    "stacked-da-rt": (
        "lmp",
        [(FIVE, "PEPCO", "DA", 40.5, None, None), (FIVE, "PEPCO", "RT", 38.25, None, None)],
    ),
    "tar-gz": ("gas_spot", [(january(15), "TETCO_M3", 3.5)]),
}


@pytest.mark.parametrize("case", RIGHT)
def test_it_loads_with_no_warning(tmp_path, case):
    table, rows = RIGHT[case]
    [file] = ingest(tmp_path, [CASES / case]).files
    assert (file.status, file.warnings) == ("loaded", [])
    assert in_force(tmp_path, table) == rows


def test_a_number_split_by_its_comma(tmp_path):
    gas, lmp = ingest(tmp_path, [CASES / "unquoted-comma"]).files
    assert "line 2, column price" in gas.error and "quotation marks" in gas.error
    [warning] = lmp.warnings
    assert "two halves of one number" in warning and warning.endswith("(line 2)")


def test_a_short_year_before_a_months_name(tmp_path):
    assert "may begin with its year" in ingest(tmp_path, [CASES / "year-first-month-name"]).error


def test_a_zero_among_ordinary_prices(tmp_path):
    [file] = ingest(tmp_path, [CASES / "zero-prices"]).files
    assert "exactly 0 (1), the first for TCO at line 3" in file.warnings[0]


@pytest.mark.parametrize("reverse", [False, True])
def test_verified_prices_beat_unverified_ones(tmp_path, reverse):
    ingest(tmp_path, sorted((CASES / "unverified-beats-verified" / "in").iterdir(), reverse=reverse))
    assert in_force(tmp_path, "lmp", "lmp") == [(42.5,)]


def test_a_wide_gas_table_asks_what_its_dates_are(tmp_path):
    assert "--gas-dates flow or trade" in ingest(tmp_path, [CASES / "wide-gas"]).error
    ingest(tmp_path, [CASES / "wide-gas"], ReadOptions(gas_dates="flow")).raise_for_failures()
    first = [
        (january(15), "HENRY", 3.25),
        (january(15), "TETCO_M3", 9.5),
        (january(15), "TRANSCO_Z6_NNY", 10.25),
    ]
    assert in_force(tmp_path, "gas_spot")[:3] == first
    ingest(tmp_path, [CASES / "wide-gas"], ReadOptions(gas_dates="trade")).raise_for_failures()
    assert in_force(tmp_path, "gas_spot")[0] == (january(16), "HENRY", 3.25)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("day-ahead-reserves/da_ancillary_services.csv", ["day-ahead", "download ancillary_services"]),
        ("hour-ending-matrix/old.csv", ["hours in columns", "da_hrl_lmps"]),
    ],
)
def test_a_near_miss_says_what_it_is_and_stops_no_run(tmp_path, case, words):
    for _ in ("read", "remembered"):
        [file] = ingest(tmp_path, [CASES / case]).files
        assert (file.error, file.row_count, file.near_miss) == (None, 0, True)
        assert all(word in file.notes[0] for word in words)


def test_a_near_miss_fails_an_ingest_that_names_it(tmp_path):
    error = ingest(tmp_path, [CASES / "hour-ending-matrix" / "old.csv"], insist=True).error
    assert "is not read: it has its hours in columns" in error
