"""The comparisons notice what was taken away, and let additions pass."""

import pytest
from released.surface import RECORD, shape, shape_breaks, signature, signature_breaks, usage, usage_breaks


def without(entries, name):
    return {key: value for key, value in entries.items() if key != name}


@pytest.mark.parametrize(
    ("part", "breaks"), [("signatures", signature_breaks), ("usage", usage_breaks), ("json", shape_breaks)]
)
def test_the_removal_of_any_recorded_parameter_flag_or_key_would_be_noticed(part, breaks):
    for released in RECORD[part].values():
        assert released and breaks(released, released) == []
        for name in (name for name in released if not name.endswith("[]")):
            assert f"{name} is gone" in breaks(released, without(released, name))


def test_json_may_grow_but_not_shrink_or_change_type():
    released = shape({"rows": [{"usd": 1.5, "area": "RTO"}], "warnings": ["Old"]})
    grown = {"rows": [{"usd": 2.0, "area": "BGE", "new": 1}], "warnings": [], "more": {}}
    assert shape_breaks(released, shape(grown)) == []
    assert shape_breaks(released, shape({"rows": [{"usd": "1.5"}], "warnings": [{}]})) == [
        "rows[].usd was number, and is string",
        "rows[].area is gone",
        "warnings[] was string, and is object",
    ]


@pytest.mark.parametrize(
    ("later", "fits"),
    [
        (lambda a, b=1, new=0, *, c=2, newer=0: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_a_signature_may_gain_only_optional_parameters(later, fits):
    assert (signature_breaks(signature(lambda a, b=1, *, c=2: 0), signature(later)) == []) == fits


def test_a_flag_that_loses_its_variable_or_is_new_and_required_would_be_noticed():
    released = usage("Options:\n  --output DIR  Where.  [env\n                var: EAS_OUTPUT]\n")
    assert released == {"--output": {"takes_value": True, "optional": True, "env var": "EAS_OUTPUT"}}
    now = usage("Options:\n  --output DIR  Where.\n  --new N  What.  [required]\n  --spare  Why.\n")
    assert [line.split()[0] for line in usage_breaks(released, now)] == ["--output", "--new"]
