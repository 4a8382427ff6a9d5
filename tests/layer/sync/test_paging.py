"""Older servers, short and empty pages, and listings that never end."""

import json

import pytest

from flagwire.sync.checkpoint import Pass
from flagwire.vendor_kit import paging
from flagwire_cli.deployment import sync_status


def rewrite(account, is_chosen, change):
    """Have `change` edit a copy of the answer to each chosen request."""

    def fault(asked):
        if not is_chosen(asked):
            return None
        body = json.loads(json.dumps(account.route(asked, asked.path.strip("/").split("/"))))
        return 200, change(asked, body), {}

    account.fault = fault


def add_flags(account, number):
    """Archived at Unleash, since only that list has pages there."""
    for each in range(number):
        account.create(f"flag-{each}")
        if account.vendor == "unleash":
            account.shelve(f"flag-{each}")


def lists_flags(asked):
    if asked.path.startswith("/api/admin/"):
        return asked.path.endswith("search/features")
    is_live = not asked.one("filter")
    return is_live and asked.path.endswith(("/features", "/1/features/", "/flags/storefront"))


@pytest.mark.parametrize("version", [(4, 3), (4, 4), (5, 0)], ids=str)
def test_each_growthbook_is_read_whole_and_only_an_old_one_by_v1(synced_at, version):
    synced = synced_at("growthbook")
    account = synced.account
    account.version, account.page_size = version, 2
    account.shelve("banner")
    synced.add()
    account.switch("routes")
    synced.settle()
    assert synced.state() == account.state()
    assert synced.told() == [("flag.enabled", "routes", "production", "comparison")]
    assert any(each.path == "/api/v1/features" for each in account.asked) == (version < (5, 0))


def test_a_growthbook_whose_login_answers_for_v2_is_read_by_v1(synced_at):
    synced = synced_at("growthbook")
    synced.account.fault = lambda asked: (401, {}, {}) if "/v2/" in asked.path else None
    synced.add()
    assert synced.state() == synced.account.state()


@pytest.mark.parametrize("unreadable", [["checkout"], ["checkout", "banner"]])
def test_growthbook_goes_on_from_its_next_offset(synced_at, unreadable):
    synced = synced_at("growthbook")
    synced.account.page_size, synced.account.unreadable = 2, unreadable
    synced.add()
    assert {key for key, _ in synced.state()} == set(synced.account.flags) - set(unreadable)


@pytest.mark.parametrize(
    ("vendor", "items", "page_size"),
    [
        ("flagsmith", "results", 2),
        ("launchdarkly", "items", 100),
        ("unleash", "features", 100),
        ("unleash", "features", 2),
    ],
)
@pytest.mark.parametrize("kept", [0, 1])
def test_a_short_or_empty_page_is_not_the_last(synced_at, vendor, items, page_size, kept):
    synced = synced_at(vendor)
    synced.account.page_size = page_size
    add_flags(synced.account, page_size + 1)
    rewrite(
        synced.account,
        lambda asked: lists_flags(asked) and not (asked.one("offset") or asked.one("page")),
        lambda asked, body: body | {items: body[items][:kept]},
    )
    synced.add()
    assert (f"flag-{page_size}", "production") in synced.state()


@pytest.mark.parametrize("is_empty", [False, True])
def test_a_listing_that_never_ends_fails_and_proves_no_deletion(synced, monkeypatch, is_empty):
    account = synced.account
    add_flags(account, 5)
    synced.add()
    before, account.page_size = synced.state(), 2
    monkeypatch.setattr(paging, "MAX_PAGES", 6)

    def first_page_again(asked):
        if not lists_flags(asked):
            return None
        asked.query = {k: v for k, v in asked.query.items() if k not in ("offset", "page")}
        body = account.route(asked, asked.path.strip("/").split("/"))
        if is_empty:
            body = {k: [] if isinstance(v, list) else v for k, v in body.items()} | {"total": 10**6}
        return 200, body, {}

    account.fault = first_page_again
    synced.settle()
    assert "cannot be read to its end" in synced.run()["problem"]
    assert (synced.told(), synced.state()) == ([], before)


def test_an_empty_page_of_unleashs_log_is_not_the_last(synced_at):
    synced = synced_at("unleash")
    synced.add()
    synced.account.edit("checkout")
    synced.account.log += [synced.account.log[-1] | {"id": 1000 + n} for n in range(200)]
    rewrite(
        synced.account,
        lambda asked: asked.path.endswith("events") and not asked.one("offset"),
        lambda asked, body: body | {"events": []},
    )
    synced.run()
    assert synced.told() == [("flag.updated", "checkout", "production", "audit_log")]


def test_an_empty_page_of_launchdarklys_log_goes_on_from_its_link(synced_at):
    synced = synced_at("launchdarkly")
    synced.add()
    [entry] = synced.account.edit("checkout")
    link = {"next": {"href": f"/api/v2/auditlog?before={entry['date'] + 1000}&limit=20"}}
    rewrite(
        synced.account,
        lambda asked: int(asked.one("before", 0)) > entry["date"] + 2000,
        lambda asked, body: {"items": [], "_links": link},
    )
    synced.run()
    assert synced.told() == [("flag.updated", "checkout", "production", "audit_log")]


@pytest.mark.parametrize(
    ("vendor", "path", "endless"),
    [
        ("launchdarkly", "auditlog", {"items": [], "_links": {"next": {"href": "/"}}}),
        ("unleash", "events", {"events": [{"id": 1}], "total": 500}),
    ],
)
def test_a_log_that_never_ends_is_read_again_later(synced_at, vendor, path, endless):
    synced = synced_at(vendor)
    synced.add()
    synced.account.edit("checkout")
    synced.account.fault = lambda asked: (200, endless, {}) if asked.path.endswith(path) else None
    for _ in range(4):
        assert "cannot be read to its end" in synced.run()["problem"]
    synced.account.fault = lambda asked: None
    synced.run()
    assert synced.told() == [("flag.updated", "checkout", "production", "audit_log")]


def test_more_entries_in_a_millisecond_than_a_page_holds_are_noted(synced_at):
    synced = synced_at("launchdarkly")
    synced.add()
    synced.account.edit("banner")
    synced.cloud.wait(1)
    for _ in range(21):
        synced.account.edit("checkout")
    synced.run()
    [row] = sync_status.rows(synced.cloud.stack)
    assert "share one millisecond" in row["note"]
    assert ("flag.updated", "banner", "production", "audit_log") in synced.told()


def test_a_pass_that_was_stored_before_pages_were_counted_opens():
    call = ["flags", "/api/v2/features", {"limit": 100, "offset": 200}, None, None]
    [opened] = Pass.model_validate(
        {"started_at": "2026-12-01T13:00:01.000Z", "calls": [call]}
    ).calls
    assert (opened.query["offset"], opened.pages_read) == (200, 0)
