"""The checker lets additions pass, and nothing else."""

import pytest

from tests.interface.compatibility import breaks
from tests.interface.shapes import arguments_of, json_fields


def argument_breaks(function):
    released = arguments_of(lambda a, /, b, c=1, *, d="x", e=None, **more: 0)
    return breaks("arguments", {"f": released}, {"f": arguments_of(function)})


@pytest.mark.parametrize(
    "function",
    [
        lambda a, /, b, c=1, *, d="x", e=None, **renamed: 0,
        lambda a, /, b, c=1, new=2, *, d="x", e=None, **more: 0,
        lambda a, /, b, c=1, *, d="x", new=2, e=None, **more: 0,
    ],
)
def test_an_argument_with_a_default_may_be_added(function):
    assert argument_breaks(function) == []


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, /, b, c=1, *, d="x", **more: 0, "e is gone"),
        (lambda a, /, b, c=1, *, d="x", e=None: 0, "** is gone"),
        (lambda a, /, z, c=1, *, d="x", e=None, **more: 0, "b is gone"),
        (lambda a, /, b, new=0, c=1, *, d="x", e=None, **more: 0, "is 'c=1 at position 4'"),
        (lambda a, /, b, c=1, *, e=None, d="x", **more: 0, "the order has changed"),
        (lambda a, /, b, c=2, *, d="x", e=None, **more: 0, "is 'c=2 at position 3'"),
        (lambda a, /, b, c, *, d="x", e=None, **more: 0, "is 'c at position 3'"),
        (lambda a, /, b, *, c=1, d="x", e=None, **more: 0, "is 'c=1 by keyword'"),
        (lambda a, b, /, c=1, *, d="x", e=None, **more: 0, "is 'b at position 2 only'"),
        (lambda a, /, b, c=1, *, d="x", e=None, new, **more: 0, "new is new and required"),
    ],
)
def test_any_other_change_of_arguments_is_a_break(function, cause):
    assert cause in " ".join(argument_breaks(function))


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"new": 0, "runs": [{"steps": 9, "new": None}]}, []),
        ({"runs": [{"count": 3}]}, ["out: runs[].steps is gone"]),
        ({"runs": [{"steps": 3.0}]}, ["out: runs[].steps: was 'int', is 'float'"]),
        (
            {"runs": [{"steps": 3}, {"steps": None}]},
            ["out: runs[].steps: was 'int', is 'int|null'"],
        ),
    ],
)
def test_json_may_only_gain_fields(document, expected):
    released = json_fields({"runs": [{"steps": 3}]})
    assert breaks("fields", {"out": released}, {"out": json_fields(document)}) == expected


@pytest.mark.parametrize(
    ("section", "pinned", "allowed", "broken"),
    [
        ("names", ["a", "b"], ["b", "new", "a"], ["a", "c"]),
        ("columns", ["a", "b"], ["a", "b", "new"], ["a", "new", "b"]),
        ("flags", {"--a": "one"}, {"--a": "one", "--new": "none"}, {"--a": "none"}),
        ("members", {"x": "array"}, {"x": "array", "new": "int"}, {"y": "array"}),
        ("values", [{"x": 1e-8}], [{"x": 1.0000001e-8, "new": 0}], [{"x": 2e-8}]),
        ("values", [0, 1], [0, 1], [0]),
        ("values", 1, 1, True),
    ],
)
def test_each_section_has_its_rule(section, pinned, allowed, broken):
    assert not breaks(section, {"it": pinned}, {"it": allowed, "new": allowed})
    assert breaks(section, {"it": pinned}, {"it": broken})
    assert breaks(section, {"it": pinned}, {}) == ["it is gone"]
