"""What holds for every vendor's wording. Each is found by its file, so a new one is tested too."""

import copy
import random
import re
from functools import cache

import pytest

from flagwire import vendors
from flagwire.model import description
from flagwire.model.change import same
from flagwire.model.event import Snapshot
from flagwire.model.fallback import Fallback
from flagwire.model.summary import says_it_all
from flagwire_cli.project.bundle import ROOT
from tests.support import payloads
from tests.support.descriptions import CAPTURES, changes_in, changes_in_stories, described

CAPTURED = sorted(folder.name for folder in CAPTURES.iterdir() if folder.is_dir())
WORDED = [name for name in vendors.names() if vendors.wording(name)]
JSON = re.compile(r"""[{\[]\s*["'{\[\]}]|["']\s*:\s""")
OWN_VALUE = re.compile(r"(^Value|Payload|Serves|[Vv]ariation).*|“[{\[].*”")
ODD = (None, True, False, 0, 7, 0.25, "", "odd", "x" * 500, '{"a": 1}', [], [1], [{}], {}, {"a": 1})
# Fields that a vendor makes up, and that its wording may therefore pass over.
MADE_UP = re.compile(r"(?i)(^|_)id$|^(ref|rule|property)$")
ROUNDS = 150


def changes(vendor):
    folders = (CAPTURES / vendor / "payloads", payloads.FOLDER / vendor)
    return [pair for folder in folders for pair in changes_in(folder, vendor)]


def is_edit(change):
    is_override_set = change.override and change.after
    return change.type.endswith(".updated") or is_override_set or {*change.changes} - {"enabled"}


@cache
def real_edits():
    """The name and description of each edit that a real server sent."""
    return [
        (f"{vendor}/{name}", described(vendor, change))
        for vendor in CAPTURED
        for name, change in changes_in(CAPTURES / vendor / "payloads", vendor)
        + changes_in_stories(vendor)
        if is_edit(change)
    ]


def test_every_real_edit_is_described_with_no_json_but_a_flags_own_value():
    assert [name for name, lines in real_edits() if not lines] == []
    # Stricter than for other bodies: these have no JSON at all, but on a line about the value.
    others = [line for _, lines in real_edits() for line in lines if not line.startswith("Value: ")]
    assert [line for line in others if re.search(r'[][{}"]', line)] == []


def test_at_most_one_real_edit_in_ten_falls_back_and_the_docs_have_the_count():
    fallbacks = [name for name, lines in real_edits() if Fallback in map(type, lines)]
    assert len(fallbacks) <= len(real_edits()) / 10, fallbacks
    # Only an audit entry, which holds no before or after, has an excuse.
    assert [name for name in fallbacks if not name.endswith("-audit")] == []
    page = " ".join((ROOT / "docs/events.md").read_text().split())
    assert f"Of the {len(real_edits())} edits" in page
    assert f"stories, {len(fallbacks)} get the fallback" in page


@pytest.mark.parametrize("vendor", vendors.names())
def test_no_description_holds_json_but_a_flags_own_value(vendor):
    lines = [line for _, change in changes(vendor) for line in described(vendor, change)]
    assert [line for line in lines if JSON.search(OWN_VALUE.sub("", line))] == []


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_plain_switch_needs_no_description(vendor):
    switches = [
        change
        for _, change in changes(vendor)
        if change.type in ("flag.enabled", "flag.disabled") and {*change.changes} == {"enabled"}
    ]
    assert [change for change in switches if not says_it_all(change)] == []


def places(value):
    """Every object or list in a value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def mutated(targeting, rng):
    result = copy.deepcopy(targeting)
    holder, key = rng.choice(list(places(result)) or [(result, "novel")])
    how = rng.randrange(5)
    if how == 0 and isinstance(holder, list):
        holder.insert(0, copy.deepcopy(holder[key]))
    elif how == 1 and isinstance(holder, list):
        holder.reverse()
    elif how == 2 and result:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(rng.choice(ODD))
    return result


def edits(vendor, rng):
    """Pairs of a change and some real targeting of its own."""
    samples = [
        (change, side.targeting)
        for _, change in changes(vendor)
        for side in (change.before, change.after)
        if side and side.targeting and "targeting" in change.changes
    ]
    assert samples, "give the vendor a payload in which its targeting changes"
    return (rng.choice(samples) for _ in range(ROUNDS))


def lines_for(vendor, change, old, new):
    sides = {"before": Snapshot(targeting=old), "after": Snapshot(targeting=new)}
    edit = change._replace(changes=["targeting"], details=None, override=None, **sides)
    return described(vendor, edit)


@pytest.mark.parametrize("vendor", WORDED)
def test_any_change_is_named_in_bounded_plain_lines(vendor):
    rng = random.Random(20)
    for change, old in edits(vendor, rng):
        new = mutated(mutated(old, rng), rng)
        if same(old, new):
            continue
        for sides in ((old, new), (new, old)):
            lines = lines_for(vendor, change, *sides)
            assert 0 < len(lines) <= description.MAX_LINES, sides
            assert lines != ["Targeting changed"], sides
            for line in lines:
                assert line.isprintable(), sides
                assert 0 < len(line) <= description.MAX_LINE_LENGTH, sides


def nudged(value):
    if isinstance(value, bool):
        return not value
    return value + ("9" if isinstance(value, str) else 1)


@pytest.mark.parametrize("vendor", WORDED)
def test_one_change_never_hides_another(vendor):
    """Two small edits read differently from either alone, be they to known fields or new ones."""
    rng = random.Random(21)
    for change, old in edits(vendor, rng):
        new = copy.deepcopy(old)
        leaves = [
            (holder, key)
            for holder, key in places(new)
            if isinstance(holder[key], str | int | float) and not MADE_UP.search(str(key))
        ]
        objects = [new, *(each[key] for each, key in places(new) if isinstance(each[key], dict))]
        choices = [*leaves, *((each, "novel") for each in objects)]
        seen = []
        for holder, key in rng.sample(choices, min(2, len(choices))):
            holder[key] = 1 if key == "novel" else nudged(holder[key])
            seen.append(lines_for(vendor, change, old, new))
        # A line such as "Added condition" names a whole part, and so covers all that is in it.
        is_covered = any(isinstance(line, Fallback) and ": " not in line for line in seen[0])
        assert len(seen) == 1 or is_covered or seen[0] != seen[1], (old, new)
