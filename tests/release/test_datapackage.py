"""A release's datapackage.json, as the Frictionless project's own validator sees it."""

import frictionless

from eas.release.datapackage import DATAPACKAGE


def test_frictionless_validates_every_table_of_the_demo(demo):
    """It takes minutes over the long tables, so of those only the first rows are checked."""
    package = frictionless.Package(demo.release.path / DATAPACKAGE)  # this checks the description itself
    assert package.resource_names == demo.release.table_names
    for resource in package.resources:
        is_short = demo.release.table(resource.name).height <= 300
        report = resource.validate(limit_rows=None if is_short else 50)
        assert report.flatten(["message"]) == [], resource.name
