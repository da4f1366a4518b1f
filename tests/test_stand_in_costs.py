"""The costs of stand-ins in docs/own-data.md are those that the real files give."""

import re
from pathlib import Path

import eas

PAGE = Path(__file__).parents[1] / "docs" / "own-data.md"
SPOT = ["../gas/gas_spot.csv.gz", "../layouts/eia_henry_hub_daily.xls"]
HENRY = {"stand_ins.gas": {"TRANSCO_Z5": "HENRY", "TRANSCO_Z6_NNY": "HENRY"}}
DOM = {"stand_ins.lmp.PEPCO": "DOM"}
YEARS_OF_DOM = {"shape_years": [2015, 2017]}


def test_the_table_of_costs(real, tmp_path):
    def run(case, changes):
        inputs = {
            "pepco": ["lmp", "futures", "ancillary", "../history/lmp", *SPOT],
            "western_hub": ["lmp", "../pepco/futures", *SPOT],
            "history": ["../pepco/lmp", "lmp", *SPOT],
        }
        overrides = {"inputs": inputs[case], "only_inputs": True, "locations": ["PEPCO"], **changes}
        return eas.run(real / case / "run.toml", workspace=tmp_path / "w", overrides=overrides)

    def row(plain, stood_in):
        before, after = (one.table("offsets")["net_eas_usd_per_mw_year"].item() for one in (plain, stood_in))
        return f"{before:,.0f}", f"{after:,.0f}", f"{after / before - 1:+.1%}"

    rows = []
    for case in ("pepco", "western_hub"):
        plain, curve = run(case, {}), tmp_path / f"{case}.csv"
        forwards = plain.table("gas_monthly").filter(point="TRANSCO_Z5")
        forwards.select("month", TRANSCO_Z5="price_usd_per_mmbtu").write_csv(curve)
        rows += [row(plain, run(case, HENRY | more)) for more in ({}, {"forwards.curves": str(curve)})]
    rows.append(row(run("history", {}), run("history", {"stand_ins.gas.TRANSCO_Z5": "HENRY"})))
    rows += [row(run(case, YEARS_OF_DOM), run(case, YEARS_OF_DOM | DOM)) for case in ("pepco", "history")]
    assert rows == re.findall(r"\| ([\d,]+) \| ([\d,]+) \| ([-+][\d.]+%) \|", PAGE.read_text("utf-8"))
