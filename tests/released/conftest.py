"""A user's project on a small market, and each command's use on it."""

import json
from datetime import date
from functools import cache
from types import SimpleNamespace

import openpyxl
import polars as pl
import pytest
from markets import HUB, Market, hour, when

FLOORS_AND_STUDIES = """\
fuel.points.DOM = "HENRY"
fleet = "units.csv"
floors = { types = ["combustion_turbine"], escalation = 1.2 }
types.combustion_turbine.ucap_factor = 0.94
planning.areas.DOM.reliability_requirement_mw = 20000

[scenarios]
grid."resource.vom_usd_per_mwh" = [1.0, 2.0]
cases.Cheap."shifts.gas_percent" = -20
sensitivity."resource.eford" = [0.03, 0.12]
history = { first = 2020-11-18, last = 2020-11-20 }

[scenarios.monte_carlo]
draws = 100
seed = 1
today = 2020-11-18
power_volatility = 0.3
gas_volatility = 0.4
correlation = 0.5
"""


def write_posting(path, rto_net_cone=400):
    """A posting for a three-zone PJM, worked on paper. A day of UCAP is a year over 365 x 0.8 = 292."""
    points = {"a": (119800, 600, 11880, 500), "b": (122900, 300, 12190, 225), "c": (128800, 0, 12780, 0)}
    annual = "BRA CONE: Levelized Revenue Requirement, $/MW-Year"
    sheets = {
        "Parameters": [
            ["2022-2023 RPM Base Residual Auction Planning Parameters"],
            [None, "RTO", "Notes:"],
            ["Installed Reserve Margin (IRM)", 0.2],
            ["Pool-Wide Average EFORd", 0.2],
            ["Forecast Pool Requirement (FPR)", 0.96],
            ["Preliminary Forecast Peak Load", 131250],
            [None, "RTO", "SWMAAC"],
            ["CETO", "NA", 4000],
            ["CETL", "NA", 7680],
            ["Reliability Requirement", 126000, 12480],
            ["Total Peak Load of FRR Entities", 6250, 1000],
            ["Preliminary FRR Obligation", 6000, 960],
            ["Reliability Requirement adjusted for FRR", 120000, 12000],
            ["Gross CONE, $/MW-Day (UCAP Price)", 450, 500],
            ["Net CONE, $/MW-Day (UCAP Price)", rto_net_cone, 300],
            ["EE Addback (UCAP)", 1000, 0],
            *([f"Point ({label}) UCAP Price, $/MW-Day", *row[1::2]] for label, row in points.items()),
            *([f"Point ({label}) UCAP Level, MW", *row[::2]] for label, row in points.items()),
            ["Nominated PRD Value, MW", 0, 0],
            ["Pre-Auction Credit Rate, $/MW", 73000, 54750],
            ["Minimum Internal Resource Requirement", "NA", 0.5],
            ["LDA/Zone", "Preliminary Zonal Peak Load Forecast"],
            ["SWMAAC", 10000],
        ],
        "Net CONE": [
            ["Pool-Wide Average EFORd", None, None, 0.2],
            ["CONE Area 1: BGE, PEPCO"],
            ["CONE Area 2: ComEd"],
            [
                *("Zone/LDA", annual, "Escalation", annual, "Gross CONE, $/MW-Day, UCAP Price"),
                *("Net Energy Revenue Offset", "Ancillary Services Offset", "Net E&AS Revenue Offset"),
                *("Net CONE, $/MW-Day, ICAP Price", "Net CONE, $/MW-Day, UCAP Price"),
            ],
            ["CONE Area 1", 116800, 1.25, 146000, 500],
            ["BGE", None, None, None, 500, 85600, 2000, 87600, 160, 200],
            ["PEPCO", None, None, None, 500, 27200, 2000, 29200, 320, 400],
            ["SWMAAC", None, None, None, 500, None, None, None, 240, 300],
            ["CONE Area 2", 116800, 1, 116800, 400],
            ["COMED", None, None, None, 400, 41800, 2000, 43800, 200, 250],
            ["RTO", 116800, None, 131400, 450, 12600, 2000, 14600, 320, 400],
        ],
    }
    workbook = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """DOM alone, which is a whole CONE area under the 2011 rule. A missing gas day gives the run a fill."""
    folder = tmp_path_factory.mktemp("project")
    price = when(hour.is_between(15, 18), 70.0, 25.0)
    market = Market(folder).lmp(HUB, price).lmp("DOM", price + 2, congestion=1.5, loss=0.5).spot("HENRY")
    market.drop("gas_spot", pl.col("gas_day") == date(2019, 3, 6))
    market.ftr(HUB).ftr("DOM", on_peak=4000, off_peak=2000)
    for day in (18, 19, 20):
        market.power(HUB, trade_date=date(2020, 11, day)).gas("HENRY", trade_date=date(2020, 11, day))
    with market.write(["DOM"]).open("a") as run_file:
        run_file.write(FLOORS_AND_STUDIES)
    files = {
        "units.csv": "unit,zone,max_mw,min_mw,gross_cone_usd_per_mw_day\nPeaker,DOM,400,250,300\n",
        "offsets.csv": "location,net_eas_usd_per_mw_year\nRTO,16924\nBGE,31273\nPEPCO,19786\n",
        "year.toml": 'delivery_year = "2022/2023"\n',
        "spot.csv": "gas_day,point,price\n2019-07-01,HENRY,3.5\n",
        "bad.csv": "gas_day,point,price\n2019-07-01,HENRY,dear\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    write_posting(folder / "posting.xlsx")
    write_posting(folder / "wrong.xlsx", rto_net_cone=401)
    return folder


# Each use's exit status and command line. `@name` stands for the release that another use published.
USES = {
    "init": (0, "init 2026/2027 --folder new"),
    "check": (0, "check run.toml"),
    "check, lacking data": (2, "check run.toml --set shape_years=[2018,2019]"),
    "fetch": (0, "fetch run.toml"),
    "run": (0, "run run.toml"),
    "run, what-if": (
        0,
        "run run.toml --set resource.vom_usd_per_mwh=2.5 --set inputs=[in,spot.csv] --output elsewhere",
    ),
    "run, bad setting": (2, "run run.toml --set no_such_key=1"),
    "floors": (0, "floors run.toml"),
    "floors, 2011": (0, "floors run.toml --rule 2011"),
    "net-cone": (0, "net-cone year.toml --offsets offsets.csv --price-at RTO=140000 --part BGE=-3"),
    "scenarios": (0, "scenarios run.toml"),
    "reconcile": (0, "reconcile posting.xlsx"),
    "reconcile, a difference": (1, "reconcile wrong.xlsx"),
    "reconcile, no posting": (2, "reconcile offsets.csv"),
    "report": (0, "report @run --out report.html"),
    "explain": (0, "explain @run DOM"),
    "explain, an hour": (0, "explain @run DOM --hour 2022-07-29T17 --shape-year 2019"),
    "diff": (0, "diff @run @run,_what-if"),
    "export": (0, "export @run --out offsets-again.csv --table offsets"),
    "releases": (0, "releases"),
    "verify": (0, "verify @run"),
    "verify, no release": (2, "verify nowhere"),
    "ingest": (0, "ingest spot.csv --date-order month_first --bus 1234 --workspace small"),
    "ingest, bad row": (2, "ingest bad.csv --workspace small"),
    "files": (0, "files --workspace small"),
    "data": (0, "data gas_spot --out spot.parquet --provenance --superseded --workspace small"),
    "withdraw": (0, "withdraw spot.csv --workspace small"),
}
AFTER = {"releases": "run", "files": "ingest", "data": "ingest", "withdraw": "data"}


@pytest.fixture(scope="session")
def uses(cli, project):
    """`uses.json(name)` is what that use prints with --json. Each runs once, and its status is checked."""

    @cache
    def printed(name):
        status, line = USES[name]
        if name in AFTER:
            printed(AFTER[name])
        words = [printed(w[1:].replace("_", " "))["release"] if w[0] == "@" else w for w in line.split()]
        return json.loads(cli(*words, "--json", status=status, cwd=project).stdout)

    return SimpleNamespace(names=list(USES), json=printed)
