"""Explaining a release: the page, the workings, differences and exports. All read the release alone."""
