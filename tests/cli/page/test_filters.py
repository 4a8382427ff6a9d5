"""The page filters as the commands do, and says why a list is empty."""

import pytest

from tests.support.payloads import ending


@pytest.fixture
def ids(switch, cloud):
    found = {
        "a-1": switch(0, True, "a-1"),
        "a-2": switch(1, True, "a-2", "staging"),
        "b,c": switch(2, True, "b,c", "qa", "launchdarkly"),
    }
    return found | {"archived": cloud.post("unleash", ending(99, "archived", "old")).ids[0]}


@pytest.mark.parametrize(
    ("query", "events", "flags"),
    [
        (
            "environment=production&environment=QA",
            {"a-1", "b,c", "archived"},
            {"a-1", "b,c", "old"},
        ),
        ("environment=staging,+qa", {"a-2", "b,c", "archived"}, {"a-2", "b,c", "old"}),
        ("flag=a-*", {"a-1", "a-2"}, {"a-1", "a-2"}),
        ("flag=b,c", {"b,c"}, {"b,c"}),
        ("flag=a-1&flag=old", {"a-1", "archived"}, {"a-1", "old"}),
        ("vendor=split,launchdarkly&project=", {"b,c"}, {"b,c"}),
    ],
)
def test_repeats_commas_stars_and_project_wide_changes(query, events, flags, ids, get):
    assert set(get(f"/?{query}").ids) == {ids[name] for name in events}
    assert {row.split()[0] for row in get(f"/flags?{query}").rows()} == flags


def test_several_types(ids, get):
    assert get("/?type=flag.archived,flag.disabled").ids == [ids["archived"]]


def test_the_same_date_at_both_ends_is_that_day(ids, get):
    assert len(get("/?since=2026-12-01&until=2026-12-01").ids) == 3


def test_the_form_holds_every_value_that_is_in_force(ids, get):
    html = get("/?environment=qa&environment=staging&vendor=unleash&vendor=split").html
    assert 'value="qa, staging"' in html
    assert "<option selected>unleash, split</option>" in html


@pytest.mark.parametrize(
    "address",
    [
        "/?environment=prod",
        "/?environment=staging,prod",
        "/?environment=prod&flag=a-1",
        "/flags?left=prod&right=stage",
        "/flags?left=staging&right=prod",
        "/flags?left=staging&right=prod&at=1m",
        "/flags?versus=1m&environment=prod",
        "/flags?environment=prod",
        "/flags.csv?left=staging&right=prod",
        "/compare?left=staging&right=prod",
        "/compare.csv?left=staging&right=prod",
        "/stale?environment=prod",
    ],
)
def test_an_environment_that_does_not_exist_is_named_with_the_nearest(address, ids, get):
    words = get(address).words
    assert "No environment named prod is known. Did you mean production?" in words
    assert "Nothing differs" not in words


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("/?flag=a1", "Did you mean a-1?"),
        ("/?flag=a-1&type=flag.disabled", "Another Type would match: flag.enabled."),
        ("/?since=1m", "The last match before that is at 2026-12-01 10:02:00Z"),
        ("/?q=zebra", "No event that the filters let through has all of those words."),
        ("/flags?q=olde", "Did you mean old?"),
        ("/flags?flag=a1", "Did you mean a-1?"),
        ("/flags?versus=1m&project=store", "Did you mean storefront?"),
        ("/flags?versus=1m&flag=nothing", "No flags match"),
        ("/flags?at=2001-01-01&versus=2000-01-01", "No flags match"),
        ("/flags?versus=1m", "Nothing differs"),
        ("/compare?left=staging&right=production", "Nothing was compared"),
        ("/stale", "0 stale, 3 changed lately"),
    ],
)
def test_an_empty_list_says_why(address, reason, ids, get):
    page = get(address)
    assert reason in page.words
    assert ("Nothing differs" in page.words) == (reason == "Nothing differs")
