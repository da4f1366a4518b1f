"""Releases in a bucket, on a real S3-compatible server."""

import json
import logging
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import buckets
import polars as pl
import pytest

import eas
from eas.errors import TransientError
from eas.release.integrity import file_faults
from eas.release.listing import release_folders, year_folders
from eas.release.retention import prune
from eas.release.stores import bucket as bucket_store
from eas.release.stores.locations import location_of
from eas.release.stores.opening import store_at

YEAR = "2022-2023"


@pytest.fixture
def relay(s3_server, bucket, monkeypatch):
    with buckets.Relay(s3_server) as relay:
        monkeypatch.setenv("AWS_ENDPOINT_URL", relay.url)
        yield relay


def keys(bucket):
    root = location_of(bucket)
    return {path.key.removeprefix(f"{root.key}/") for path in root.objects()}


def whole_releases(bucket):
    """All that a reader can see. Each is whole, and the pointers and the history name no other."""
    year = location_of(bucket) / YEAR
    releases = [eas.open_release(folder) for folder in release_folders(year)[::-1] if folder.is_dir()]
    assert not any(map(file_faults, releases))
    assert all(eas.open_release(pointer) in releases for pointer in year.glob("latest*.json"))
    return releases


def in_history(bucket):
    table = pl.read_parquet((location_of(bucket) / YEAR / "history.parquet").read_bytes())
    return table["release_id"].to_list()


def assert_leftovers_are_cleared(bucket, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(bucket_store, "ABANDONED_AFTER", timedelta(seconds=-5))
        prune(location_of(bucket), 1, delete=True)
    folders = {key.rpartition("/")[0] for key in keys(bucket)}
    assert folders == {YEAR, *(f"{YEAR}/{release.path.name}" for release in whole_releases(bucket))}


def test_a_bucket_has_the_folders_layout_and_bytes(bucket, small_market, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    local, remote = (
        eas.run(small_market.run_file, workspace=small_market.workspace, output=output)
        for output in ("out", bucket)
    )
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert str(remote.path) == f"{bucket}/{YEAR}/{remote.manifest['release_id']}"
    files = {f"{YEAR}/{remote.path.name}/{path.name}" for path in local.path.iterdir()}
    assert keys(bucket) == {f"{YEAR}/latest-partial.json", *files}
    assert (remote.path / "hourly.parquet").read_bytes() == (local.path / "hourly.parquet").read_bytes()
    assert eas.open_release(f"{bucket}/{YEAR}/latest-partial.json") == remote == eas.open_release(remote.path)


def test_every_command_works_on_a_bucket(bucket, small_market, eas_says, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EAS_WORKSPACE", str(small_market.workspace))
    monkeypatch.setenv("EAS_OUTPUT", bucket)
    (tmp_path / "later.toml").write_text('delivery_year = "2026/2027"')
    grid = '--set=scenarios.grid={"resource.eford" = [0.1, 0.2]}'
    published = {
        label: eas_says(*command, "--label", label, "--json")["release"]
        for label, command in {
            "base": ["run", small_market.run_file],
            "gas +1": ["run", small_market.run_file, "--set", "shifts.gas_usd_per_mmbtu=1"],
            "grid": ["scenarios", small_market.run_file, grid],
            "posted": ["net-cone", "later.toml", "--offsets", "posted"],
            "again": ["net-cone", "later.toml", "--offsets", "2026/2027"],
            "cleared": ["clear", "again", "--quantity", "135000"],
        }.items()
    }
    listed = eas_says("releases", "--json")["releases"]
    assert {entry["label"]: entry["release"] for entry in listed} == published
    for label, address in published.items():
        verdict = eas_says("verify", label, "--json")
        assert verdict["verified"] and verdict["release"] == address and address.startswith(bucket)
    for command in (
        ["explain", "gas +1", "WESTERN HUB"],
        ["diff", published["base"], f"{bucket}/{YEAR}/latest-what-if.json"],
        ["export", "gas +1", "--table", "offsets", "--out", "offsets.csv"],
        ["report", "gas +1", "--out", "report.html"],
    ):
        assert published["gas +1"] in json.dumps(eas_says(*command, "--json"))
    with pytest.raises(eas.EasError, match="base: PJM posted no offset for WESTERN HUB"):
        eas_says("backtest", "base")
    posted = eas.open_release("posted")
    assert eas.net_cone("later.toml", posted.path).record.given_offsets == posted.record.given_offsets
    assert {path.name for path in tmp_path.iterdir()} == {"later.toml", "offsets.csv", "report.html"}

    store_at(location_of(published["base"])).update("offsets.parquet", lambda table: table + b" ")
    assert "offsets.parquet has changed" in eas_says("verify", "base", status=1)


def test_a_kill_during_upload_shows_nothing(bucket, relay, small_market, publish_to, monkeypatch):
    first = publish_to(bucket, "partial")
    command = ["run", small_market.run_file, "--workspace", small_market.workspace, "--output", bucket]

    def kill(method, path):
        if method == "PUT" and path.endswith("/offsets.parquet"):
            process.kill()

    relay.before = kill
    with subprocess.Popen([sys.executable, "-m", "eas", *command], stderr=subprocess.DEVNULL) as process:
        assert process.wait(120) == -signal.SIGKILL
    relay.before = lambda method, path: None
    assert sum(key.endswith("/hourly.parquet") for key in keys(bucket)) == 2
    assert whole_releases(bucket) == [first]
    assert [first, publish_to(bucket, "partial")] == whole_releases(bucket)
    assert_leftovers_are_cleared(bucket, monkeypatch)


def cut_at(relay, method, ending):
    """The server is away from that request on."""
    relay.requests.clear()
    relay.before = lambda *_: "drop" * any(m == method and p.endswith(ending) for m, p in relay.requests)


@pytest.mark.parametrize(
    ("file", "is_visible"),
    [("manifest.json", False), ("history.parquet", True)],
)
def test_a_server_that_goes_away_leaves_no_half(bucket, relay, publish_to, monkeypatch, file, is_visible):
    first = publish_to(bucket, "scheduled")
    cut_at(relay, "PUT", f"/{file}")
    with pytest.raises(TransientError, match=r"127\.0\.0\.1:\d+ did not answer"):
        publish_to(bucket, "scheduled")
    relay.before = lambda method, path: None
    assert len(whole_releases(bucket)) == 1 + is_visible
    assert eas.open_release(f"{bucket}/{YEAR}") == first

    last = publish_to(bucket, "scheduled")
    assert eas.open_release(f"{bucket}/{YEAR}") == last
    assert_leftovers_are_cleared(bucket, monkeypatch)
    assert in_history(bucket) == [release.path.name for release in whole_releases(bucket)]


def test_a_server_that_is_killed_is_told_from_an_empty_one(bucket, relay, publish_to, eas_says, tmp_path):
    with buckets.Server(tmp_path) as doomed:
        relay.upstream_port = doomed.port
        relay.before = lambda method, path: path.endswith("/offsets.parquet") and doomed.kill()
        with pytest.raises(TransientError, match="Nothing was published"):
            publish_to(bucket, "scheduled")
    for command in (["releases"], ["verify", "latest"], ["prune", "--keep-days", 0]):
        with pytest.raises(TransientError, match="did not answer"):
            eas_says(*command, "--output", bucket)


def test_a_year_is_still_found_just_after_its_oldest_releases_went(bucket):
    root = location_of(bucket)
    files = [root / YEAR / str(n) / "manifest.json" for n in range(6)]
    for file in files:
        file.write(b"{}", "application/json")
    for file in files[:-1]:
        file.unlink()
    assert year_folders(root) == [root / YEAR] and not files[0].parent.is_dir()


def test_an_interrupted_prune_leaves_no_half(bucket, relay, publish_to, monkeypatch):
    old, new = publish_to(bucket), publish_to(bucket)
    cut_at(relay, "DELETE", "/offsets.parquet")
    with pytest.raises(TransientError):
        prune(location_of(bucket), 0, delete=True)
    relay.before = lambda method, path: None
    assert (old.path / "offsets.parquet").is_file() and whole_releases(bucket) == [new]
    assert_leftovers_are_cleared(bucket, monkeypatch)


def test_a_write_whose_answer_is_lost_is_made_once(bucket, relay, publish_to, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "2")

    def lose_the_first(method, path):
        is_key = method == "PUT" and path.endswith(("/manifest.json", "/history.parquet"))
        return "lose the answer" if is_key and relay.requests.count((method, path)) == 1 else None

    relay.before = lose_the_first
    release = publish_to(bucket, "scheduled")
    assert whole_releases(bucket) == [release] and in_history(bucket) == [release.path.name]


@pytest.mark.parametrize(("file", "slow_is_newer"), [("history.parquet", True), ("latest.json", False)])
def test_two_publishers_lose_no_update(bucket, relay, publish_to, file, slow_is_newer):
    """One has read the file and is about to write it, when the other publishes from start to end."""
    first, waiting, overtaken = publish_to(bucket, "scheduled"), threading.Event(), threading.Event()

    def hold(method, path):
        if method == "PUT" and path.endswith(file) and not waiting.is_set():
            waiting.set()
            overtaken.wait(50)

    relay.before, now = hold, datetime.now(UTC)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(publish_to, bucket, "scheduled", read_at=now + timedelta(0, 0, slow_is_newer * 2))
        assert waiting.wait(50)
        try:
            quick = publish_to(bucket, "scheduled", read_at=now + timedelta(0, 0, 1))
        finally:
            overtaken.set()
    in_order = [first, quick, slow.result()] if slow_is_newer else [first, slow.result(), quick]
    assert in_history(bucket) == [release.path.name for release in in_order]
    for pointer in ("latest.json", "latest-scheduled.json"):
        assert eas.open_release(f"{bucket}/{YEAR}/{pointer}") == in_order[-1]


def test_many_writers_at_once_lose_no_update(root):
    def count(_):
        store_at(root).update("count", lambda held: b"%d" % (int(held or 0) + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(20)))
    assert (root / "count").read_bytes() == b"20"


def test_pruning_leaves_a_release_that_is_about_to_take_its_pointer(bucket, relay, publish_to):
    prunings = []

    def prune_now(method, path):
        if method == "PUT" and path.endswith("/latest.json"):
            prunings.append(prune(location_of(bucket), 0, delete=True))

    relay.before = prune_now
    release = publish_to(bucket)
    assert [(one.expired, one.deleted) for one in prunings] == [([release], [])]
    assert whole_releases(bucket) == [release]


def test_a_server_that_ignores_conditions_is_refused(bucket, relay, publish_to):
    relay.before = lambda *request: (
        "accept" if request[0] == "PUT" and relay.requests.count(request) > 1 else None
    )
    with pytest.raises(eas.EasError, match=r"ignores conditional writes.*Nothing was published"):
        publish_to(bucket)
    assert keys(bucket) == set()


def test_a_mistyped_bucket_is_not_made(bucket, s3_server, publish_to):
    with pytest.raises(eas.EasError, match="there is no bucket tset"):
        publish_to("s3://tset/eas")
    with pytest.raises(eas.EasError, match="there is no bucket tset"):
        store_at(location_of("s3://tset/eas")).update("health.json", lambda _: b"{}")
    assert [entry["Name"] for entry in s3_server.client().list_buckets()["Buckets"]] == ["tests"]


def test_keys_reach_no_log_message_or_file(bucket, publish_to, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    publish_to(bucket, "scheduled")
    texts = [path.read_bytes().decode("latin-1") for path in location_of(bucket).objects()]
    for name, value, message in [
        ("AWS_SECRET_ACCESS_KEY", "dummy-wrong", "Check the credentials"),
        ("AWS_ACCESS_KEY_ID", "dummy-wrong", "Check the credentials"),
        ("AWS_ACCESS_KEY_ID", "dummy\nwrong", "AWS settings cannot be used"),
        ("AWS_SECRET_ACCESS_KEY", "", "no complete credentials"),
        ("AWS_ENDPOINT_URL", "dummy-password@127.0.0.1", "AWS settings cannot be used"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(eas.EasError, match=message) as refusal:
            patch.setenv(name, value)
            publish_to(bucket)
        assert not isinstance(refusal.value, TransientError)
        texts.append(str(refusal.value))
    assert not any("dummy" in text for text in [*texts, caplog.text])


def test_keys_may_come_from_a_profile(bucket, publish_to, monkeypatch, tmp_path):
    lines = f"[team]\naws_access_key_id = {buckets.KEY_ID}\naws_secret_access_key = {buckets.SECRET}\n"
    (tmp_path / "credentials").write_text(lines)
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setenv("AWS_PROFILE", "team")
    assert [publish_to(bucket)] == whole_releases(bucket)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("demo --output gs://bucket/eas", "cannot keep releases at gs://"),
        ("releases --output https://127.0.0.1/eas", "cannot keep releases at https://"),
        ("verify abfs://bucket/eas", "cannot keep releases at abfs://"),
        ("releases --output s3://", "no valid bucket"),
        ("releases --output s3://127.0.0.1:9000/eas", "no valid bucket"),
        ("releases --output s3://bucket/../eas", "no valid bucket"),
        ("releases --output s3://dummy:dummy/secret@bucket/eas", "takes no keys"),
        ("demo --workspace s3://bucket/eas", "The workspace must be on disk"),
        ("files --workspace s3://bucket/eas", "The workspace must be on disk"),
        ("init 2026/2027 --folder s3://bucket/eas", "--folder must be on disk"),
        ("data lmp --out s3://bucket/lmp.csv", "--out must be on disk"),
    ],
)
def test_an_address_that_cannot_be_used_is_refused_at_once(command, message, eas_says, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(eas.EasError, match=message) as refusal:
        eas_says(*command.split())
    assert "dummy" not in str(refusal.value) and list(tmp_path.iterdir()) == []


def test_an_export_to_a_bucket_is_refused(publish_to, eas_says, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(eas.EasError, match="--out must be on disk"):
        eas_says("export", publish_to("out").path, "--out", "s3://bucket")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_missing_extra_is_named(eas_says, monkeypatch):
    monkeypatch.setitem(sys.modules, "boto3", None)
    with pytest.raises(eas.EasError, match="needs the extra s3"):
        eas_says("releases", "--output", "s3://bucket/eas")
