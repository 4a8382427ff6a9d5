"""The views of stale flags and of two environments."""

import pytest

from flagwire_cli.page import compare, stale


@pytest.fixture
def history(switch, cloud):
    for key, in_production in (("alike", True), ("ahead", False), ("behind", False)):
        switch(0, True, key, "staging")
        switch(1, in_production, key, "production")
    switch(2, True, "unheard", "staging")
    cloud.wait(40 * 86_400)


def test_stale_flags(history, get):
    page = get("/stale")
    assert page.rows() == ["alike unleash/storefront on 40 days production, staging"]
    assert "1 flag not known to be on or off in every environment unheard" in page.words
    assert "unused" not in page.words
    assert get(page.link("alike")).code == 200
    assert "No flag is known to be stale" in get(page.link("90 days")).words


def test_two_environments(history, get):
    page = get(get("/compare").link("staging with production"))
    assert page.rows() == [
        "ahead unleash/storefront on off on or off",
        "behind unleash/storefront on off on or off",
    ]
    assert "Not compared: 1 flag not heard from in one or both unheard" in page.words


def test_nothing_differs_only_if_nothing_was_left_out(switch, get):
    for environment in ("staging", "production"):
        switch(0, True, "alike", environment, "flipswitch")
    address = "/compare?left=staging&right=production"
    assert "Nothing differs" in get(address).words
    switch(1, True, "unheard", "staging", "flipswitch")
    assert "No difference found" in get(address).words


@pytest.mark.parametrize(
    ("address", "keys"),
    [
        ("/stale?environment=production", ["ahead", "alike", "behind"]),
        ("/compare?left=staging&right=production", ["ahead", "behind"]),
    ],
)
def test_pages_hold_each_flag_once(address, keys, history, get, monkeypatch):
    for view in (stale, compare):
        monkeypatch.setattr(view, "LISTED", 1)
    found = []
    while address:
        page = get(address)
        found += (row.split()[0] for row in page.rows())
        address = page.link("More")
    assert found == keys


def test_an_empty_stack_says_how_flags_appear(get):
    for path in ("/stale", "/compare"):
        assert "flagwire sync add VENDOR" in get(path).words
