"""A release's datapackage.json, as the Frictionless project's own validator sees it."""

import frictionless

from eas.release.datapackage import DATAPACKAGE


def test_frictionless_validates_every_table_of_the_demo(demo):
    """It takes minutes over the hourly tables, so only their first rows are checked."""
    for resource in frictionless.Package(demo.release.path / DATAPACKAGE).resources:
        is_short = demo.release.table(resource.name).height <= 300
        report = resource.validate(limit_rows=None if is_short else 50)
        assert report.flatten(["message"]) == [], resource.name


def test_frictionless_validates_the_package_as_a_whole(demo):
    report = frictionless.validate(demo.release.path / DATAPACKAGE, limit_rows=1)
    assert report.valid and [task.name for task in report.tasks] == demo.release.table_names
