import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from markets import Market, hour
from typer.testing import CliRunner

from eas.cli.main import app
from eas.pjm import places
from eas.release.manifest import Awaited
from eas.release.publish import Destination, publish
from eas.release.stores.locations import location_of
from eas.settings.resolve import load_run
from eas.workflows import run as pipeline


@pytest.fixture(scope="session")
def small_market(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("small")).hub(da=5.0 + hour**2)
    market.run_file = market.write()
    market.draft = pipeline.draft_of(load_run(market.run_file), market.workspace)
    return market


@pytest.fixture(params=["folder", "bucket"])
def root(request, tmp_path):
    return location_of(request.getfixturevalue("bucket") if request.param == "bucket" else tmp_path / "out")


@pytest.fixture(scope="session")
def publish_to(small_market):
    """Publishes the one draft under the marks asked for. Each call has inputs of its own."""
    draft = small_market.draft

    def make(root, *marks, read_at=None, label=None):
        run, now = draft.run, datetime.now(UTC)
        if "what-if" in marks:
            run = run.with_overrides({"max_gap_hours": 1})
        if "partial" not in marks:
            run = replace(run, settings=run.settings.model_copy(update={"locations": (*places.ZONES, "RTO")}))
        inputs = [draft.inputs[0].model_copy(update={"sha256": str(now), "synthetic": "synthetic" in marks})]
        marked = replace(draft, run=run, inputs=inputs, data_read_at=read_at or now)
        if "indicative" in marks:
            marked = replace(marked, awaited=Awaited(shape_years=[2020]))
        return publish(replace(marked, scheduled="scheduled" in marks), Destination(location_of(root)), label)

    return make


@pytest.fixture(scope="session")
def eas_says():
    """A command's output, from this process. With --json it is parsed."""

    def run(*args, status=0):
        done = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return json.loads(done.stdout) if "--json" in args else done.stdout

    return run
