"""The package's shape: its public names, its start-up, and its wheel."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from collections import defaultdict
from importlib.metadata import packages_distributions
from pathlib import Path

import eas

ROOT = Path(__file__).parents[1]


def test_the_public_names():
    names = [
        "Backtest",
        "Diff",
        "Dispatch",
        "EasError",
        "Release",
        "Resource",
        "Study",
        "WhatIf",
        "backtest",
        "charges",
        "clear",
        "diff",
        "dispatch_resource",
        "net_cone",
        "open_release",
        "reference_resource",
        "run",
        "scenarios",
        "write_report",
    ]
    assert sorted(eas.__all__) == names
    assert all(callable(getattr(eas, name)) for name in names if name != "charges")
    code = "import eas; print(eas.charges.reliability_charge_usd_per_day(2, 3))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "6"


def test_help_imports_nothing_heavy():
    heavy = {"polars", "numba", "numpy", "duckdb", "prefect", "pydantic"}
    code = f"import sys, eas.cli.main; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.strip()
        == ""
    )


def imported_distributions():
    modules = set()
    for path in (*ROOT.glob("eas/**/*.py"), *ROOT.glob("flows/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    owners = packages_distributions()
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"eas"}
    return {name.lower().replace("_", "-") for top in tops for name in owners.get(top, [top])}


def test_the_dependencies_are_what_the_source_imports():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], *extras["dask"], *extras["s3"]]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    imported = imported_distributions()
    # The report embeds a script from plotly's files, and zoneinfo reads tzdata's.
    assert declared - imported == {"plotly", "tzdata"}
    # These are parts of a declared package, which chooses their versions.
    assert imported - declared <= {"botocore", "dask", "pydantic-core", "uvicorn"}


def test_the_wheel_holds_every_source_file_under_one_name(tmp_path):
    folders = {"eas": "eas", "flows": "eas/flows", "sql": "eas/sql", "data": "eas/data"}
    expected = set()
    for folder, installed in folders.items():
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
        files = (path for path in (tmp_path / folder).rglob("*") if path.is_file())
        expected |= {f"{installed}/{path.relative_to(tmp_path / folder).as_posix()}" for path in files}
    code = "import eas.data, eas.sql, eas.flows as f; print(eas.data.__file__, eas.sql.__file__, f.__file__)"
    found = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert found.stdout.count(str(tmp_path)) == 3, (
        "a bare checkout must find its own rules, not the installed ones"
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (*ROOT.glob("eas/**/*.py"), *ROOT.glob("flows/*.py")):
        for name in re.findall(r"^class ([A-Z]\w*)", path.read_text("utf-8"), re.MULTILINE):
            homes[name].append(path.name)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
