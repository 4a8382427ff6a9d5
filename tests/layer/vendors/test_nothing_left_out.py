"""A description never says less than the truth: whole bodies, with each part of them changed."""

import copy
import random
import re
from functools import reduce
from operator import getitem

import pytest

from flagwire import vendors
from flagwire.model import description
from flagwire.model.change import same
from flagwire.model.event import Event
from tests.support.payloads import GONE, read
from tests.support.rich_targeting import SAMPLES

HOSTILE = "<!channel> *a*\n\x1b[2J\u202e" + "x" * 400
ODD = (GONE, None, True, 0, -1.5, 1e308, "", "false", HOSTILE, [], [[None]], {}, {"a": [{}]})
# Lines which claim that nothing has changed.
NO_CHANGE = re.compile(r"no change to what|without changing|No difference shows in its switch,")
# Lines which name a whole part as changed, and so cover all that is in it.
WHOLE_PART = re.compile(r": changed$|into words$|Added condition: .* more$")
JSON = re.compile(r"""[{\[]\s*["{\[]|"\s*:""")
# Flagsmith's weights are copied field by field, so it has nowhere to put an unknown one.
HAS_UNKNOWN_FIELDS = SAMPLES.keys() - {"flagsmith"}
ROUNDS = 120
# How far apart, among the edits, two may be and still be tried together.
WIDTH = 12


def parts(value, path=()):
    """Each part of a value, at any depth, with its path."""
    yield path, value
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from parts(value[key], (*path, key))


def edited(targeting, *edits):
    result = copy.deepcopy(targeting)
    for (*path, key), value in edits:
        holder = reduce(getitem, path, result)
        if value is GONE:
            del holder[key]
        else:
            holder[key] = value
    return result


def small_edits(vendor):
    """Edits of one value each, all of which may change what someone is served."""
    for path, value in parts(SAMPLES[vendor].targeting):
        if isinstance(value, dict) and vendor in HAS_UNKNOWN_FIELDS:
            yield (*path, "novel"), 1
        elif isinstance(value, bool):
            yield path, not value
        elif isinstance(value, int | float):
            yield path, value + 1
        elif isinstance(value, str) and path[-1] != "_id":
            yield path, f"1{value}"


def lines_for(vendor, old, new):
    [event] = read(vendor, SAMPLES[vendor].body(old, new))
    assert isinstance(event, Event), event
    return event.description


@pytest.mark.parametrize("vendor", SAMPLES)
def test_each_edit_is_put_into_words(vendor):
    old = SAMPLES[vendor].targeting
    for edit in small_edits(vendor):
        text = "\n".join(lines_for(vendor, old, edited(old, edit)))
        assert text, edit
        assert not NO_CHANGE.search(text), edit
        assert not JSON.search(text), edit


@pytest.mark.parametrize("vendor", SAMPLES)
def test_an_edit_is_not_hidden_by_its_neighbour(vendor):
    old, edits, chance = SAMPLES[vendor].targeting, list(small_edits(vendor)), random.Random(1)
    pairs = [
        (one, other)
        for at, one in enumerate(edits)
        for other in edits[max(at - WIDTH, 0) : at + WIDTH]
        if one != other
    ]
    for one, other in chance.sample(pairs, min(ROUNDS, len(pairs))):
        alone = lines_for(vendor, old, edited(old, one))
        is_covered = any(map(WHOLE_PART.search, alone))
        assert is_covered or lines_for(vendor, old, edited(old, one, other)) != alone, (one, other)


@pytest.mark.parametrize("vendor", SAMPLES)
def test_wording_never_loses_an_event(vendor, monkeypatch):
    old = SAMPLES[vendor].targeting
    new = edited(old, next(edit for edit in small_edits(vendor) if edit[0][-1] != "novel"))
    monkeypatch.setattr(vendors, "wording", lambda _: lambda _: 1 / 0)
    assert lines_for(vendor, old, new)


@pytest.mark.parametrize("vendor", SAMPLES)
def test_an_odd_value_anywhere_still_gives_an_event_and_plain_lines(vendor):
    old, chance = SAMPLES[vendor].targeting, random.Random(2)
    edits = [(path, odd) for path, was in parts(old) if path for odd in ODD if not same(was, odd)]
    for edit in chance.sample(edits, min(ROUNDS, len(edits))):
        sides = [old, edited(old, edit)]
        chance.shuffle(sides)
        lines = lines_for(vendor, *sides)
        assert 0 < len(lines) <= description.MAX_LINES, edit
        assert all(line.isprintable() for line in lines), edit
        assert max(map(len, lines)) <= description.MAX_LINE_LENGTH, edit
