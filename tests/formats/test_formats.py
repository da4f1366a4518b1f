"""What was released stays readable. `regenerate.py` writes the files that these tests compare with."""

import json
import re
import tarfile

import pytest
from formats import regenerate

import eas
from eas.release.listing import releases_in
from eas.release.manifest import SCHEMA_VERSION
from eas.release.schema import POLARS_TYPES
from eas.studies.verify.verdict import verify
from eas.warehouse.catalogue import loaded_files
from eas.warehouse.in_force import KEYS
from eas.warehouse.store import connect

REMEDY = "run python tests/formats/regenerate.py"
RECORD = json.loads(regenerate.RECORD.read_text())


def test_no_released_column_is_removed_or_retyped():
    assert regenerate.broken_promises(RECORD) == []


def test_a_removed_or_retyped_column_would_be_noticed():
    assert regenerate.broken_promises(
        {"offsets": {"starts": "string", "margin": "number"}, "old": {"a": "date"}}
    ) == [
        "offsets.starts was released as string, and is now number",
        "offsets.margin was released as number, and is now gone",
        "old.a was released as date, and is now gone",
    ]


def test_every_declared_column_is_on_record():
    assert regenerate.declared_columns() == RECORD, REMEDY


def test_the_data_dictionary_is_current():
    assert regenerate.DICTIONARY.read_text("utf-8") == regenerate.dictionary(), REMEDY


def test_the_upgrading_page_lists_every_correction():
    assert regenerate.UPGRADING_PAGE.read_text("utf-8") == regenerate.upgrading_page(), REMEDY


@pytest.fixture(scope="module", params=range(1, SCHEMA_VERSION + 1))
def stored(request, tmp_path_factory):
    workspace = tmp_path_factory.mktemp("stored")
    with tarfile.open(regenerate.fixture_of(request.param)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(workspace)
    return workspace


def test_a_stored_warehouse_opens_whole(stored):
    with connect(stored) as con:
        rows = sum(con.table(table).shape[0] for table in KEYS)
        assert rows == sum(file.row_count for file in loaded_files(con)) > 30_000


def test_stored_releases_open_whole_and_verify(stored):
    releases = list(releases_in(stored / "releases" / "2022-2023"))
    assert {release.manifest["kind"] for release in releases} == {"run", "scenarios", "net-cone"}
    for release in releases:
        pointer = release.path.parent / f"latest-{release.manifest['series']}.json"
        assert eas.open_release(pointer) == release
        for name in release.table_names:
            table = release.table(name)
            assert table.height == release.manifest["outputs"][f"{name}.parquet"]["rows"]
            assert all(
                POLARS_TYPES[kind] == table.schema.get(c, POLARS_TYPES[kind])
                for c, kind in RECORD[name].items()
            )
        verdict = verify(release, stored)
        assert verdict.problems == [] and verdict.recomputed == release.table_names


def test_a_fixture_holds_no_path_of_the_machine_that_made_it(stored):
    assert not any(
        re.search("/(tmp|home|root|work|Users|var)/", text) for text in regenerate.texts_in(stored)
    )
