"""The one filter, and how a destination stores it."""

import json

import pytest

from flagwire.destination_kit.kind import Address
from flagwire.forward.destination import Destination, Filters
from flagwire.model.filter import Filter, Names
from flagwire.model.text import slug
from tests.support.formats import pinned
from tests.support.payloads import ending, read, toggle

KEYS = ("a", "b", "a,b", "a*", "ab", "Ab", "a?", "[a]", ",", " a", "a\nb")


def switch(key="checkout", environment="production"):
    [event] = read("unleash", toggle(1, False, key, environment))
    return event


def stored(chosen):
    address = Address("https://hooks.slack.com/services/FAKE-CANARY", "")
    return Destination("slack", address, Filters.of(chosen)).dump()


@pytest.mark.parametrize(
    ("typed", "admitted"),
    [
        ([], KEYS),
        (["a"], ("a",)),
        (["a", "b", "a"], ("a", "b")),
        (["a,b"], ("a", "b", "a,b")),
        (["a , b,"], ("a", "b")),
        ([","], (",",)),
        ([" a"], ("a", " a")),
        (["a*"], ("a", "a,b", "a*", "ab", "a?", "a\nb")),
        (["A*,b"], ("b", "Ab")),
        (["a?", "[a]"], ("a?", "[a]")),
        (["*?", "[*"], ("a?", "[a]")),
    ],
)
def test_flags_by_repeats_commas_and_stars(typed, admitted):
    names = Names.typed(typed, has_patterns=True)
    assert tuple(filter(names.admits, KEYS)) == admitted


def test_a_star_is_only_itself_outside_flags():
    names = Names.typed(["Prod*", "EU West, US East"], slug)
    known = ("production", "prod*", "eu-west", "us-east", "eu-west,-us-east")
    assert tuple(filter(names.admits, known)) == known[1:]


def test_an_environment_lets_project_wide_changes_through():
    [deletion] = read("unleash", ending(2, "deleted", "checkout"))
    chosen = Filter(environments=Names(("staging",)))
    events = (switch(environment="staging"), deletion, switch())
    assert list(map(chosen.admits, events)) == [True, True, False]


def test_which_names_match_nothing():
    names = Names.typed(["a,b", "c,d", "x*", "a*"], has_patterns=True)
    assert names.missing_from({"a,b", "c"}) == ["d", "x*"]
    assert Names.typed(["ab,c", "a"]).missing_from({"ab,c"}) == ["a"]
    assert Names.typed(["EU, US"], slug).missing_from({"eu,-us"}) == []


def test_a_stored_filter_admits_what_the_typed_one_does():
    events = [switch(key) for key in ("a", "b", "a,b", "c1", "d")]
    for typed in (["a,b"], ["c*"], ["a,c*", "d"]):
        chosen = Filter(flags=Names.typed(typed, has_patterns=True))
        filters = Destination.parse(stored(chosen)).filters
        assert list(map(filters.admit, events)) == list(map(chosen.admits, events))


def test_what_release_1_1_stored_keeps_its_meaning():
    [value] = pinned("v2-forward")["parameters"].values()
    filters = Destination.parse(value.replace('"flags": []', '"flags": ["a*", "b,c"]')).filters
    keys = ("a*", "b,c", "ab", "b")
    assert [key for key in keys if filters.admit(switch(key))] == ["a*", "b,c"]


def test_release_1_1_can_read_a_pattern_and_hides_no_switch():
    [released] = pinned("v2-forward")["parameters"].values()
    [value] = pinned("v3-filters")["parameters"].values()
    chosen = Filter(
        environments=Names.typed(["production,staging"]),
        flags=Names.typed(["search", "checkout-*"], has_patterns=True),
    )
    assert stored(chosen) == value
    assert Destination.parse(value).filters == Filters.of(chosen)
    seen_by_release = json.loads(value)["filters"]
    assert seen_by_release.keys() == json.loads(released)["filters"].keys()
    assert seen_by_release["flags"] == []
