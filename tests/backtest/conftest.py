import json
from functools import cache

import pytest
from markets import Market, when, year
from typer.testing import CliRunner

import eas
from eas.cli.main import app


@pytest.fixture(scope="package")
def market(tmp_path_factory):
    """Flat prices, which are $2 higher in 2019 than in 2018. Gas is $3, and $2 at TRANSCO_Z6_NNY."""
    made = Market(tmp_path_factory.mktemp("backtest"), (2018, 2019))
    for node, lmp in {"PEPCO": 44.0, "BGE": 41.0, "DOM": 42.0, "PJM-RTO": 40.0}.items():
        made.lmp(node, when(year == 2019, lmp + 2, lmp))
    for point in ("TRANSCO_Z5", "TRANSCO_Z6_NY", "TETCO_M3", "DOMINION_SOUTH", "TCO", "MICHCON", "CHICAGO"):
        made.spot(point)
    made.spot("TRANSCO_Z6_NNY", 2.0)
    made.run_file = made.write()
    made.run_file.write_text(
        'delivery_year = "2021/2022"\ninputs = ["in"]\nshape_years = [2018]\n'
        'locations = ["PEPCO", "BGE", "DOM", "RTO"]\n'
    )
    return made


@pytest.fixture(scope="package")
def run(market):
    @cache
    def once(changes):
        return eas.run(market.run_file, workspace=market.workspace, overrides=json.loads(changes))

    return lambda changes=None: once(json.dumps(changes or {}))


@pytest.fixture(scope="package")
def command(market):
    """`eas` on that workspace, in this process. A release stands for its folder."""

    def invoke(*args, status=0):
        words = [str(getattr(arg, "path", arg)) for arg in (*args, "--workspace", market.workspace)]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return invoke
