"""Releases that users hold keep opening, reporting and verifying, also where eas has since been corrected.

`stored/format-1-faults.tar.xz` was written by commit f5c22d6 on made-up data, and is never rewritten.
Its `index.json` gives each case's workspace and release, what the case is, and any figures to compare with.
Paths in it are relative to its top. The run files and input files, which lay in `files/`, are left out.
"""

import json
import re
import shutil
import tarfile
from pathlib import Path

import pytest

import eas
from eas.fleet.members import assemble
from eas.release.manifest import sha256_of
from eas.release.reading import settings_of
from eas.studies.verify.verdict import verify

ARCHIVE = Path(__file__).with_name("stored") / "format-1-faults.tar.xz"
CASES = [
    "blanked-components",
    "final-before-auction",
    "historical",
    "indicative",
    "input-order",
    "juneteenth",
    "net-cone-of-synthetic",
    "resized-unit",
    "rules-file-floors",
    "shift-in-run-file",
    "tornado",
    "year-2026-net-cone",
    "year-2026-run",
]
# DOM pays for CO2 in 2022/2023, which changes each run of it in that year but "historical", whose price is 0.
CORRECTED = {
    "blanked-components": ["deciding-files"],
    "final-before-auction": ["dom-pays-co2"],
    "indicative": ["dom-pays-co2"],
    "input-order": ["input-order"],
    "juneteenth": ["exchange-calendar"],
    "net-cone-of-synthetic": ["marks-follow-offsets"],
    "resized-unit": ["scaled-minimum", "dom-pays-co2"],
    "rules-file-floors": ["keys-in-every-layer", "dom-pays-co2"],
    "shift-in-run-file": ["shift-is-what-if", "dom-pays-co2"],
    "tornado": ["dom-pays-co2"],
    "year-2026-net-cone": ["rto-charge-rate"],
    "year-2026-run": ["rto-charge-rate"],
}


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with tarfile.open(ARCHIVE) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def index(top):
    return json.loads((top / "index.json").read_text("utf-8"))


def test_every_stored_case_is_tested(index):
    assert sorted(index) == CASES


def test_the_archive_holds_no_path_of_the_machine_that_made_it():
    with tarfile.open(ARCHIVE) as archive:
        contents = {member.name: archive.extractfile(member).read() for member in archive}
    machine = re.compile(b"/(tmp|home|root|work|Users|var)/")
    assert [name for name, content in contents.items() if machine.search(content)] == []


@pytest.mark.parametrize("case", CASES)
def test_a_stored_release_opens_whole(top, index, case):
    release = eas.open_release(top / index[case]["release"])
    stored = json.loads((release.path / "manifest.json").read_text("utf-8"))
    rows = {path.stem: stored["outputs"][path.name]["rows"] for path in release.path.glob("*.parquet")}
    assert rows and {name: release.table(name).height for name in release.table_names} == rows
    assert stored.keys() <= release.manifest.keys()


@pytest.mark.parametrize("case", CASES)
def test_a_stored_release_is_reported(cli, top, index, case, tmp_path):
    cli("report", top / index[case]["release"], "--out", tmp_path / "report.html")
    assert "</html>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("case", CASES)
def test_a_stored_release_verifies_and_its_corrections_are_named(cli, top, index, case):
    done = cli("verify", index[case]["release"], "--workspace", index[case]["workspace"], "--json", cwd=top)
    result = json.loads(done.stdout)
    assert result["verified"] is True
    assert [made["name"] for made in result["corrections"]] == CORRECTED.get(case, [])


@pytest.mark.parametrize(
    ("case", "released", "right"),
    [("input-order", 38026.88, 63192.57), ("resized-unit", 37938.45, 38417.14)],
)
def test_a_correction_gives_the_figure_that_the_first_release_gave_without_the_fault(
    cli, top, index, case, released, right
):
    said = cli("verify", index[case]["release"], "--workspace", index[case]["workspace"], cwd=top).stdout
    figures = re.search(r"offsets.net_eas_usd_per_mw_year .* released (\S+), recomputed (\S+)", said)
    assert [float(figure) for figure in figures.groups()] == pytest.approx([released, right], abs=0.005)


@pytest.mark.parametrize(
    ("entry", "false"), [("departures", []), ("assumed", []), ("method", "historical"), ("indicative", True)]
)
def test_a_correction_excuses_no_false_claim(cli, top, index, tmp_path, entry, false):
    case = index["shift-in-run-file"]
    copy = shutil.copytree(top / case["release"], tmp_path / "copy")
    manifest = json.loads((copy / "manifest.json").read_text("utf-8"))
    (copy / "manifest.json").write_text(json.dumps(manifest | {entry: false}))
    assert (
        f"manifest's {entry}" in cli("verify", copy, "--workspace", top / case["workspace"], status=1).stdout
    )


def test_a_unit_that_a_correction_changes_is_assembled_as_it_was(top, index):
    """`eas diff` dispatches it again, and must arrive at the stored offset."""
    release = eas.open_release(top / index["resized-unit"]["release"])
    [unit] = assemble(settings_of(release), []).units
    assert unit.plant.min_mw == 244


def test_net_cone_from_an_earlier_release_says_that_its_marks_are_unknown(cli, top, index, tmp_path):
    (tmp_path / "year.toml").write_text('delivery_year = "2022/2023"\n')
    source = top / index["net-cone-of-synthetic"]["release"]
    done = cli("net-cone", "year.toml", "--offsets", source, "--json", cwd=tmp_path)
    assert any("did not record whether" in warning for warning in json.loads(done.stdout)["warnings"])


def test_dropped_marks_are_found_where_the_offsets_lay_in_another_folder(top, index, tmp_path):
    stored = top / index["net-cone-of-synthetic"]["release"]
    copy = shutil.copytree(stored, tmp_path / stored.parent.name / stored.name)
    manifest = json.loads((copy / "manifest.json").read_text("utf-8"))
    [file] = manifest["inputs"]
    [table] = (path for path in top.rglob("offsets.parquet") if sha256_of(path) == file["sha256"])
    (copy / "manifest.json").write_text(json.dumps(manifest | {"inputs": [file | {"path": str(table)}]}))
    assert [made.name for made in verify(eas.open_release(copy), tmp_path).corrections] == [
        "marks-follow-offsets"
    ]
