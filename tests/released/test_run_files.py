"""Between them, `run_files/` and the project's `[scenarios]` set every run-file key of the first release."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from released.surface import RECORD

import eas

RUN_FILES = Path(__file__).with_name("run_files")


def keys_of(table, prefix=""):
    for name, value in table.items():
        yield prefix + name
        for inner in value if isinstance(value, list) else [value]:
            for item in inner if isinstance(inner, list) else [inner]:
                if isinstance(item, dict):
                    yield from keys_of(item, f"{prefix}{name}.")


def keys_in(run_file):
    return set(keys_of(tomllib.loads(run_file.read_text("utf-8"))))


def unheeded(run_file, release):
    return keys_in(run_file) - set(keys_of(release.manifest["resolved_settings"]))


@pytest.fixture
def folder(project, tmp_path):
    shutil.copytree(RUN_FILES, tmp_path, dirs_exist_ok=True)
    shutil.copytree(project / "in", tmp_path / "in")
    for name in ("units.csv", "offsets.csv", "posting.xlsx"):
        shutil.copy(project / name, tmp_path)
    (tmp_path / "rules.toml").write_text('extends = "2029/2030"\nbra_date = 2027-05-12\n')
    shares = "".join(f"{month},{hour},0.25\n" for month in range(1, 13) for hour in range(24))
    (tmp_path / "profile.csv").write_text(f"month,hour,capacity_factor\n{shares}")
    return tmp_path


def test_the_run_files_set_every_released_key(project):
    given = set().union(*map(keys_in, [project / "run.toml", *RUN_FILES.glob("*.toml")]))
    assert set(RECORD["run_file_keys"]) - given == set()


@pytest.mark.parametrize("name", ["run.toml", "types.toml"])
def test_a_run_takes_its_keys(folder, name):
    release = eas.run(folder / name, workspace=folder / "workspace")
    assert unheeded(folder / name, release) == set()


@pytest.mark.parametrize("name", ["lowest-cone.toml", "percentile.toml", "posting.toml"])
def test_net_cone_takes_its_keys(cli, folder, name):
    done = cli("net-cone", name, "--offsets", "offsets.csv", "--json", cwd=folder)
    assert unheeded(folder / name, eas.open_release(json.loads(done.stdout)["release"])) == set()


def test_scenarios_takes_its_keys(uses, project):
    release = eas.open_release(uses.json("scenarios")["release"])
    assert not any(key.startswith("scenarios") for key in unheeded(project / "run.toml", release))
