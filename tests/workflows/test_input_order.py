"""Which file wins. One trade date is averaged, so a monthly forward is the settlement in force."""

import shutil
from datetime import date

import polars as pl
import pytest
from markets import AS_OF, HUB, MONTHS, Market, at, one

import eas
from eas.studies.verify.verdict import verify
from eas.warehouse.catalogue import set_withdrawn
from eas.warehouse.ingest import ingest

HEADER = "trade_date,node,month,block,price\n"
JUNE = MONTHS[0]


def settlements(*days):
    blocks = {"on_peak": 40, "off_peak": 25}
    return HEADER + "".join(
        f"{d},{HUB},{m},{b},{usd}\n" for d in days for m in MONTHS for b, usd in blocks.items()
    )


def june_on_peak(usd):
    return f"{HEADER}{AS_OF},{HUB},{JUNE},on_peak,{usd}\n"


def november(*days):
    return settlements(*(date(2020, 11, day) for day in days))


class Desk:
    def __init__(self, folder, only_inputs):
        self.market = Market(folder).lmp(HUB).spot("HENRY").gas("HENRY")
        self.run_file, self.folder, self.only_inputs = self.market.write(), folder, only_inputs
        self.workspace = self.market.workspace
        self.write("futures.csv", november(20))
        self.write("correction.csv", june_on_peak(55))

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)
        return self.folder / name

    def run(self, *inputs, workspace=None):
        overrides = {"inputs": ["in", *(inputs or ("futures.csv", "correction.csv"))]}
        overrides["only_inputs"] = self.only_inputs
        return eas.run(self.run_file, workspace=workspace or self.workspace, overrides=overrides)


@pytest.fixture(params=[False, True], ids=["whole workspace", "only inputs"])
def desk(request, tmp_path):
    return Desk(tmp_path, request.param)


def june(release):
    return one(release.table("forward_monthly"), "price_usd_per_mwh", month=JUNE, block="on_peak")


def test_appending_days_to_a_file_never_undoes_the_correction_after_it(desk):
    assert june(desk.run()) == 55
    for days in ((20, 23), (20, 23, 24)):
        desk.write("futures.csv", november(*days))
        release = desk.run()
        assert june(release) == 55
    fresh = desk.run(workspace=desk.folder / "fresh")
    assert release.table("offsets").equals(fresh.table("offsets"))
    assert release.manifest["fingerprint"] == fresh.manifest["fingerprint"]
    revised = "correction.csv revises 1 of the power_futures figures of futures.csv. First: "
    assert any(
        text.startswith(revised) and "from 40.0 to 55.0" in text for text in release.manifest["warnings"]
    )
    assert not any("It revises" in text for text in release.manifest["warnings"])


def test_the_order_of_inputs_decides_and_the_manifest_records_it(desk):
    corrected, undone = desk.run(), desk.run("correction.csv", "futures.csv")
    assert (june(corrected), june(undone)) == (55, 40)
    place = {file["path"].rpartition("/")[2]: file["position"] for file in corrected.manifest["inputs"]}
    assert place["futures.csv"] < place["correction.csv"]
    # A workspace that was loaded the other way round repeats both.
    other = desk.folder / "other"
    ingest(other, [desk.folder / name for name in ("correction.csv", "futures.csv", "in")])
    assert verify(corrected, other).identical and verify(undone, other).identical


def test_a_file_that_left_an_input_folder_does_not_outrank_the_correction(desk):
    desk.write("daily/1.csv", november(20))
    desk.run("daily", "correction.csv")
    for name, days in (("2.csv", (20, 23)), ("3.csv", (20, 23, 24))):
        shutil.rmtree(desk.folder / "daily")
        desk.write(f"daily/{name}", november(*days))
        assert june(desk.run("daily", "correction.csv")) == 55


def test_hourly_series_follow_the_same_order_and_a_higher_version_beats_it(desk):
    def hour(name, usd, version):
        header = "datetime_beginning_utc,pnode_id,pnode_name,total_lmp_da,version_nbr"
        return desk.write(name, f"{header}\n2019-05-01 12:00,51288,{HUB},{usd},{version}\n").name

    def used(*names):
        hourly = desk.run("futures.csv", *names).table("hourly")
        return one(hourly, "historical_da_lmp_usd_per_mwh", at(2023, 5, 1, 8))

    first, second, third = hour("a.csv", 70, 1), hour("b.csv", 80, 1), hour("c.csv", 90, 2)
    assert [used(first, second), used(second, first), used(third, second, first)] == [80, 70, 90]


def test_a_revision_ingested_later_counts_and_stays_verifiable(tmp_path):
    desk = Desk(tmp_path, only_inputs=False)
    desk.run()
    ingest(desk.workspace, [desk.write("revision.csv", june_on_peak(60))])
    # The correction hides the newer futures.csv from the revision, so it decides though it wins nothing.
    desk.write("futures.csv", november(20, 23))
    release = desk.run()
    assert june(release) == 60
    assert any(file["path"].endswith("correction.csv") for file in release.manifest["inputs"])
    assert verify(release, desk.workspace).identical


def test_a_withdrawn_input_is_named_in_the_release(desk):
    desk.run()
    set_withdrawn(desk.workspace, [str(desk.folder / "correction.csv")], withdrawn=True)
    release = desk.run()
    assert june(release) == 40
    assert any(
        "correction.csv is among the inputs, but it was withdrawn" in w for w in release.manifest["warnings"]
    )


def test_a_correction_that_only_blanks_components_is_among_the_inputs(tmp_path):
    """DOM's curve scales regulation, so its congestion and loss are read, but not its day-ahead LMP."""
    market = Market(tmp_path).hub().lmp("DOM", congestion=pl.col("time_utc").dt.day() * 1.0, loss=1.0)
    market.ftr(HUB).ftr("DOM").ancillary("regulation", 20.0).write()
    (tmp_path / "in" / "z.csv").write_text("time_utc,node,market,lmp\n2019-05-02T12:00:00Z,DOM,DA,33\n")
    release = market.run(ancillary__products=["regulation"], ancillary__regulation_node="DOM")
    assert {fill["series"] for fill in release.manifest["fills"]} == {
        "lmp DOM DA congestion",
        "lmp DOM DA loss",
    }
    assert any(file["path"].endswith("z.csv") for file in release.manifest["inputs"])
    assert verify(release, market.workspace).identical
