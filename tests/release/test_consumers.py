"""The docs' examples for consumers, run as they stand in a process that cannot import eas."""

import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import buckets
import pytest
from markets import AS_OF, HUB, Market, hour, one

from eas.settings.resolve import load_run
from eas.workflows.refresh import refresh

AS_RECORDS = {"polars": "{}.to_dicts()", "DuckDB": "{}.pl().to_dicts()", "pandas": "{}.to_dict('records')"}
OFFSET, EARLY = "net_eas_usd_per_mw_year", date(2020, 11, 17)


def example(page, library):
    text = (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
    return re.search(rf"### {library}\n\n```python\n(.*?)```", text, re.DOTALL)[1]


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("consumers")).hub(da=5.0 + hour**2)
    return market.power(HUB, on=80.0, trade_date=EARLY).gas("HENRY", trade_date=EARLY)


def indicative_and_final(market, output):
    run = load_run(market.write())
    return [refresh(run, market.workspace, output, today).release for today in (EARLY, AS_OF)]


@pytest.fixture(scope="module")
def published(market):
    scheduled = indicative_and_final(market, None)
    market.run(resource__eford=0.5)  # a what-if, which no example may pick up
    return scheduled


def assert_reads(code, library, published, **options):
    frames = ", ".join(AS_RECORDS[library].format(name) for name in ("latest", "history"))
    script = (
        f"import json, sys\nsys.modules['eas'] = None\n{code}\nprint(json.dumps([{frames}], default=str))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    latest, history = json.loads(done.stdout)
    assert latest == published[-1].table("offsets").to_dicts()
    assert [(row["release_id"], row["indicative"], row[OFFSET]) for row in history] == [
        (release.path.name, indicative, one(release.table("offsets"), OFFSET))
        for release, indicative in zip(published, (True, False), strict=True)
    ]


@pytest.mark.parametrize("library", AS_RECORDS)
def test_an_example_reads_the_latest_release_and_the_history(published, library):
    assert_reads(example("releases.md", library), library, published, cwd=published[0].path.parents[1])


def test_the_examples_read_from_a_bucket(market, bucket, s3_server):
    published, prefix = indicative_and_final(market, bucket), bucket.removeprefix("s3://tests/")
    with buckets.Relay(s3_server) as relay:
        # A library that ignored the endpoint would meet this proxy, which opens no tunnels.
        env = os.environ | {"https_proxy": relay.url, "HTTPS_PROXY": relay.url}
        for library in ("polars", "pandas"):
            code = example("storage.md", library).replace('"my-bucket", "eas', f'"tests", "{prefix}')
            assert_reads(code, library, published, env=env)
