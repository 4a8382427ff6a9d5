"""Careless wording still leaves nothing out."""

import pytest

from flagwire.model.change import Change
from flagwire.model.event import Snapshot
from flagwire.vendor_kit.wording import (
    Condition,
    Wording,
    conditions,
    counted,
    fields,
    ignore,
    items,
    members,
    percent,
    setting,
)
from flagwire.vendor_kit.wording.describer import Describer


def careless(rule):
    ignore(rule, "id")
    return f"{percent(rule['share'])} of everyone"


RULES = items("rule", careless)


@pytest.mark.parametrize(
    ("part", "old", "new", "lines"),
    [
        (fields({}), {"offVariation": 0}, {"offVariation": 1}, ["Off variation: 0 → 1"]),
        (fields({"a": lambda *_: []}), {"a": 1}, {"a": 2}, ["A: 1 → 2"]),
        (fields({"a": lambda *_: 1 / 0}), {"a": 1}, {"a": 2}, ["A: 1 → 2"]),
        (fields({"a": lambda *_: [None]}), {"a": 1}, {"a": 2}, ["A: 1 → 2"]),
        (setting("Share", lambda _: "some"), 1, 2, ["Share: 1 → 2"]),
        (
            fields({"a": lambda old, new: [f"B is now {new['b']}"]}),
            {"a": {"b": 1, "c": {"d": 1}}},
            {"a": {"b": 2, "c": {"d": 2}}},
            ["B is now 2", "A, b: 1 → 2", "A, c, d: 1 → 2"],
        ),
        (
            RULES,
            [],
            [{"share": 50, "segments": [1], "id": 1, "note": ""}],
            ["Added rule 1: 50% of everyone (also set: segments)"],
        ),
        (RULES, [{"share": 5, "id": 1}], [{"share": 5, "id": 2}], []),
        (
            RULES,
            [{"share": 5}],
            [{"share": 5}, {"odd": 1}],
            ["Added rule 2, which flagwire cannot put into words"],
        ),
        (
            RULES,
            [],
            [{"share": 5, "enabled": False, "log": False}],
            ["Added rule 1: 5% of everyone (also set: enabled)"],
        ),
        (RULES, [{"share": 5}], [{"share": 6}], ["Rule 1: 5% of everyone → 6% of everyone"]),
        (
            members("user", "the beta rule"),
            ["ana", "bo"],
            ["bo", *range(1200)],
            [
                "Added 1,200 users to the beta rule: 0, 1, 2, 3, 4 and 1,195 more",
                "Removed 1 user from the beta rule: ana",
            ],
        ),
    ],
)
def test_a_part(part, old, new, lines):
    assert part(old, new) == lines


def test_a_long_condition_shows_where_it_differs():
    part = conditions(lambda each: Condition("path", "matches", [each["pattern"]]))
    old, new = ([{"pattern": "a" * 99 + middle + "z" * 99}] for middle in "12")
    [line] = part(old, new)
    assert "a1z" in line
    assert "a2z" in line


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            [["is", "1", "x"]],
            [["is", 1, "y"]],
            ["Condition: n is one of (“1”, “x”) → n is one of (1, “y”)"],
        ),
        (
            [["is over", 1], ["is under", 9]],
            [["is under", 8]],
            ["Condition: n is under 9 → n is under 8", "Removed condition: n is over 1"],
        ),
        ([], [["is", "a or b", "c"]], ["Added condition: n is “a or b” or c"]),
    ],
    ids=["text to a number", "a range", "one value like two"],
)
def test_conditions_that_could_be_misread(old, new, lines):
    assert conditions(lambda each: Condition("n", each[0], each[1:]))(old, new) == lines


def test_phrases():
    assert [percent("12.50"), percent(0.07, out_of=1), counted(2, "identity")] == [
        "12.5%",
        "7%",
        "2 identities",
    ]


EDIT = Change(
    "flag.updated",
    changes=["targeting"],
    before=Snapshot(targeting={"rules": [1]}),
    after=Snapshot(targeting={"rules": [1, 2]}),
)


@pytest.mark.parametrize("load", [lambda: 1 / 0, lambda: lambda _: 1 / 0, lambda: lambda _: None])
def test_wording_that_cannot_be_loaded_or_made_falls_back(load):
    assert Describer(load).lines(EDIT) == ["Rules: added 2"]


def test_rules_that_many_changes_share_are_worded_once():
    calls = []
    wording = Wording(targeting=lambda *_: calls.append(1) or ["Worded"])
    describer = Describer(lambda: lambda _: wording)
    for _ in range(3):
        describer.lines(EDIT._replace(after=Snapshot(targeting=EDIT.after.targeting)))
    assert len(calls) == 1
