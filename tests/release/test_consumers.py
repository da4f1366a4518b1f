"""The examples in docs/releases.md, run as they stand in a process that cannot import eas."""

import json
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from markets import AS_OF, HUB, Market, hour, one

from eas.settings.resolve import load_run
from eas.workflows.refresh import refresh

PAGE = (Path(__file__).parents[2] / "docs" / "releases.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"### (\w+)\n\n```python\n(.*?)```", PAGE, re.DOTALL))
AS_RECORDS = {"polars": "{}.to_dicts()", "DuckDB": "{}.pl().to_dicts()", "pandas": "{}.to_dict('records')"}
OFFSET = "net_eas_usd_per_mw_year"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """An indicative release, then the final one, then a what-if."""
    folder, early = tmp_path_factory.mktemp("consumers"), date(2020, 11, 17)
    market = Market(folder).hub(da=5.0 + hour**2).power(HUB, on=80.0, trade_date=early)
    run = load_run(market.gas("HENRY", trade_date=early).write())
    scheduled = [refresh(run, market.workspace, None, today).release for today in (early, AS_OF)]
    market.run(resource__eford=0.5)
    return scheduled


@pytest.mark.parametrize("library", AS_RECORDS)
def test_an_example_reads_the_latest_release_and_the_history(published, library):
    frames = ", ".join(AS_RECORDS[library].format(name) for name in ("latest", "history"))
    script = (
        f"import json, sys\nsys.modules['eas'] = None\n{EXAMPLES[library]}\nprint(json.dumps([{frames}]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=published[0].path.parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    latest, history = json.loads(done.stdout)
    assert latest == published[-1].table("offsets").to_dicts()
    assert [(row["release_id"], row["indicative"], row[OFFSET]) for row in history] == [
        (release.path.name, indicative, one(release.table("offsets"), OFFSET))
        for release, indicative in zip(published, (True, False), strict=True)
    ]
