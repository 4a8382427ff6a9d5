import subprocess
import sys

import pytest

from flagwire.model import description, diff
from flagwire.model.event import Event, Snapshot
from flagwire.model.summary import restate
from flagwire.model.truncation import MAX_EVENT_BYTES
from tests.support.payloads import read, toggle

[SWITCH] = read("unleash", toggle(1, True))


def stored(changes, before, after, **fields):
    """An event from before there were descriptions."""
    sides = {"before": before, "after": after}
    detail = SWITCH.model_dump(exclude={"description"}) | sides | fields
    return Event.model_validate(detail | {"type": "flag.updated", "changes": changes})


def values(old, new):
    return stored(["value"], {"value": old}, {"value": new})


def rules(old, new):
    return stored(["targeting"], {"targeting": {"rules": old}}, {"targeting": {"rules": new}})


LARGE = {f"key{number}": number for number in range(50)}


@pytest.mark.parametrize(
    ("event", "lines"),
    [
        (SWITCH, []),
        (values(0, False), ["Value: 0 → false"]),
        (values("1", 1), ["Value: “1” → 1"]),
        (values("a b", "a  b\n"), ["Value: “a b” → “a␣␣b\\n”"]),
        (values(LARGE, LARGE | {"key40": 0}), ["Value, key40: 40 → 0"]),
        (rules([{"weight": 5}], [{"weight": 6}]), ["Rule 1, weight: 5 → 6"]),
        (rules([], [{"who": "ana", "when": {"a": 1}}]), ["Rule 1: added (who “ana” and when)"]),
        (rules([{"a": 1}, {"b": 1}], [{"b": 1}, {"a": 1}]), ["Rules: reordered"]),
        (rules('{"a": 1}', '{"a": 2}'), ["Rules: changed"]),
        (
            stored(["targeting"], None, {"targeting": {"strategy": {"name": "default"}}}),
            ["Targeting changed", "Strategy now: name “default”"],
        ),
        (stored(["value", "metadata"], None, None), ["Value changed", "Metadata changed"]),
        (stored(["value"], {"value": 1}, {}, truncated=True), ["Value changed"]),
    ],
)
def test_an_event_stored_without_one_gets_the_fallback(event, lines):
    assert description.lines(event) == lines


@pytest.mark.parametrize("show", [description.lines, diff.lines])
@pytest.mark.parametrize("make", [values, rules])
@pytest.mark.parametrize("filler", ["x" * 900, "line\n" * 200])
def test_long_text_shows_the_part_that_differs(show, make, filler):
    text = " ".join(show(make(f"{filler}is 5%{filler}", f"{filler}is 65%{filler}")))
    assert "is 5%" in text
    assert "is 65%" in text
    assert len(text) < 500


def test_the_diff_shows_all_of_a_long_rule_that_was_added():
    rule = {"note": "x" * 190, "share": 65}
    assert "+ targeting.rules[0].share: 65" in diff.lines(rules([], [rule]))


@pytest.mark.parametrize(("count", "last"), [(30, "11"), (5000, "at least 82")])
def test_lines_beyond_the_limit_are_counted(count, last):
    lines = description.lines(rules([], [{"id": number} for number in range(count)]))
    assert (len(lines), lines[-1]) == (description.MAX_LINES, f"… and {last} more changes")


def test_it_is_written_before_the_targeting_is_dropped():
    users = [f"user-{number}" for number in range(20_000)]
    old, new = (
        {"name": "userWithId", "parameters": {"userIds": ",".join(each)}}
        for each in (users, [*users, "ana"])
    )
    body = toggle(1, True) | {"type": "feature-strategy-update", "preData": old, "data": new}
    [event] = read("unleash", body)
    assert (event.truncated, event.after.targeting) == (True, None)
    assert len(event.detail) < MAX_EVENT_BYTES
    assert event.description == ["Added 1 user: ana"]


REPORTED = stored(
    ["value", "targeting", "metadata"],
    {"value": 1},
    {"value": 3},
    description=["Value: 1 → 3", "Rollout: 10% → 50%", "Version: 1 → 2"],
)


@pytest.mark.parametrize(
    ("correction", "lines"),
    [
        ({"before": Snapshot(value=2)}, ["Value: 2 → 3", "Rollout: 10% → 50%", "Version: 1 → 2"]),
        ({"changes": ["targeting", "metadata"]}, ["Rollout: 10% → 50%", "Version: 1 → 2"]),
        ({"changes": ["value"]}, ["Value: 1 → 3"]),
        ({"changes": ["metadata"]}, ["Metadata changed"]),
        ({"changes": ["enabled"], "type": "flag.enabled"}, []),
        ({"changes": []}, ["No difference shows in its switch, value or targeting"]),
    ],
)
def test_a_corrected_event_says_only_what_still_holds(correction, lines):
    assert restate(REPORTED.but(**correction), REPORTED).description == lines


def test_a_correction_of_the_switch_alone_keeps_the_vendors_wording():
    reported = values({"a": 1}, {"a": 2}).but(description=["Value of variation “a”: 1 → 2"])
    corrected = reported.but(type="flag.enabled", changes=["enabled", "value"])
    assert restate(corrected, reported).description == reported.description


def test_a_plain_switch_imports_no_wording():
    code = (
        "import sys; from tests.support.payloads import read, toggle\n"
        "assert read('unleash', toggle(1, True))[0].type == 'flag.enabled'\n"
        "print([name for name in sys.modules if name.endswith(('.wording', 'model.description'))])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"
