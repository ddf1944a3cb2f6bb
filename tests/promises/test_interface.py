"""A program written against a release keeps working. Additions pass, and removals fail."""

import json

import pytest

from support import STORED
from support.interface import breaks, describe


@pytest.mark.parametrize("release", ["release-0.1.0", "release-0.2.0"])
def test_all_that_was_released_is_still_offered(release):
    released = json.loads((STORED / release / "interface.json").read_text())
    assert breaks(released, describe()) == []


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        (["task", "seed=0", "*", "out='a'"], None),
        (["task=None", "seed=0", "more=1", "*", "out='a'", "also=2", "**rest"], None),
        (["task", "seed=0", "out='a'"], None),
        (["name", "seed=0", "*", "out='a'"], "task is gone"),
        (["task", "seed=1", "*", "out='a'"], "the default of seed was 0"),
        (["task", "seed", "*", "out='a'"], "the default of seed was 0"),
        (["task", "seed=0", "*", "out='a'", "more"], "more is new, and required"),
        (["task", "more=1", "seed=0", "*", "out='a'"], "the order was task, seed"),
        (["task", "*", "seed=0", "out='a'"], "the order was task, seed"),
        (None, "f is gone"),
    ],
)
def test_what_counts_as_a_break(now, fault):
    found = breaks({"f": ["task", "seed=0", "*", "out='a'"]}, {"f": now, "g": ["new"]})
    assert any(fault in each for each in found) if fault else not found
