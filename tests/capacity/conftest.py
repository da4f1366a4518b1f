import openpyxl
import pytest

from eas.capacity.tables import capacity_tables
from eas.settings.resolve import default_run


@pytest.fixture(scope="session")
def tables():
    """A year's tables from offsets, with [planning] keys overridden."""

    def compute(year, offsets, planning=None):
        overrides = {f"planning.{key}": value for key, value in (planning or {}).items()}
        return capacity_tables(default_run(year, overrides).settings, offsets)

    return compute


def _points(rto, swmaac):
    labels = dict.fromkeys([*rto, *swmaac])
    return [
        [f"Point ({label}) UCAP {part}", *(curve.get(label, (None, None))[n] for curve in (rto, swmaac))]
        for n, part in ((1, "Price, $/MW-Day"), (0, "Level, MW"))
        for label in labels
    ]


def _made_up_sheets(year, collar):
    """A posting for a three-zone PJM, worked on paper. A day of UCAP is a year over 365 x 0.8 = 292."""
    if collar:  # cap 400 / 0.8 and floor 200 / 0.8, on 700, 300, 0 for the RTO and 525, 225, 0 for SWMAAC
        pool = [
            ["Pool-Wide Accredited UCAP Factor", 0.8],
            ["Price Cap ($/MW-ICAP)", 400],
            ["Price Floor ($/MW-ICAP)", 200],
        ]
        divisor, addback = ["Reference Resource Accredited UCAP Factor", None, None, 0.8], []
        rto = {"a": (120300, 500), "b": (121800, 300), "c": (122400, 250), "d": (125400, 250)}
        swmaac = {"a": (11905, 500), "b": (12155, 250), "c": (12540, 250)}
        prd = {"a1": (119820, 500), "b1": (121320, 300), "prd1": (121920, 250), "c": rto["c"], "d": rto["d"]}
    else:  # 120,000 MW x 1.188, 1.219 and 1.278 over 1.2, plus 1,000 of EE; PRD moves it 500 x 0.96
        pool = [["Pool-Wide Average EFORd", 0.2]]
        divisor, addback = ["Pool-Wide Average EFORd", None, None, 0.2], [["EE Addback (UCAP)", 1000, 0]]
        rto = {"a": (119800, 600), "b": (122900, 300), "c": (128800, 0)}
        swmaac = {"a": (11880, 500), "b": (12190, 225), "c": (12780, 0)}
        prd = {
            "a1": (119320, 600),
            "b1": (122420, 300),
            "prd1": (128319.8, 0.01),
            "prd2": (128799.8, 0.01),
            "c": rto["c"],
        }
    parameters = [
        [f"{year} RPM Base Residual Auction Planning Parameters"],
        [None, "RTO", "Notes:"],
        ["Installed Reserve Margin (IRM)", 0.2],
        *pool,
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
        ["Net CONE, $/MW-Day (UCAP Price)", 400, 300],
        *addback,
        *_points(rto, swmaac),
        ["Nominated PRD Value, MW", 500, 0],
        ["VRR Curve adjusted for PRD:"],
        *_points(prd, {}),
        ["Pre-Auction Credit Rate, $/MW", 73000, 54750],
        ["Minimum Internal Resource Requirement", "NA", 0.5],  # (12,480 - 7,680) / (10,000 x 0.96)
        ["LDA/Zone", "Preliminary Zonal Peak Load Forecast"],
        ["SWMAAC ", 10000],
    ]
    annual = "BRA CONE: Levelized Revenue Requirement, $/MW-Year"
    net_cone = [
        divisor,
        ["CONE Area 1: BGE, PEPCO"],
        ["CONE Area 2: ComEd"],
        [
            *("Zone/LDA", annual, "Escalation", annual, "Gross CONE, $/MW-Day, UCAP Price"),
            *("Net Energy Revenue Offset", "Ancillary Services Offset", "Net E&AS Revenue Offset"),
            *("Net CONE,\n $/MW-Day, ICAP Price", "Net CONE,  $/MW-Day, UCAP Price"),
        ],
        ["CONE Area 1", 116800, 1.25, 146000, 500],
        ["BGE", None, None, None, 500, 85600, 2000, 87600, 160, 200],
        ["PEPCO", None, None, None, 500, 27200, 2000, 29200, 320, 400],
        ["SWMAAC", None, None, None, 500, None, None, None, 240, 300],
        ["CONE Area 2", 116800, 1, 116800, 400],
        ["COMED", None, None, None, 400, 41800, 2000, 43800, 200, 250],
        ["RTO", 116800, None, 131400, 450, 12600, 2000, 14600, 320, 400],
    ]
    return {"Parameters": parameters, "Net CONE": net_cone}


@pytest.fixture
def made_up_posting(tmp_path):
    """Writes the posting. `changes` maps (a row's label, a column's index) to new content."""

    def write(year="2022-2023", *, collar=False, changes=None, margin=0, name="posting.xlsx"):
        workbook, changes = openpyxl.Workbook(), dict(changes or {})
        for title, rows in _made_up_sheets(year, collar).items():
            sheet = workbook.create_sheet(title)
            for r, row in enumerate(rows, 1 + margin):
                for c, content in enumerate(row):
                    sheet.cell(r, c + 1 + margin, changes.pop((row[0], c), content))
        assert not changes
        workbook.save(tmp_path / name)
        return tmp_path / name

    return write
