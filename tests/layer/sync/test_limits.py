"""Paging, rate limits, slow and failing vendors, alarms, and where a token may go."""

import json
import threading
import time
from collections import Counter
from types import SimpleNamespace

import pytest

from flagwire import vendors
from flagwire.runtime import clock, https
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.https import Reply
from flagwire.sync import client
from flagwire.sync.handler import SyncNeedsAttention
from flagwire.vendor_kit.reader import Call
from flagwire_cli import checks
from flagwire_cli.deployment import sync_status
from tests.support.accounts import recorded


def test_every_page_is_read_whatever_the_links_say(synced):
    for number in range(7):
        synced.account.create(f"flag-{number}")
        if number % 2:
            synced.account.shelve(f"flag-{number}")
    synced.account.environments += ["qa", "new"]
    for flag in synced.account.flags.values():
        flag.enabled |= {"qa": True, "new": False}
        flag.value |= {"qa": 1, "new": 2}
    synced.account.page_size = 2
    synced.add()
    assert synced.state() == synced.account.state()


def test_a_pass_goes_on_in_the_next_run_when_its_rate_limit_is_used_up(synced):
    account = synced.account
    for number in range(4):
        account.create(f"flag-{number}")
    synced.add()
    account.page_size, account.log = 2, []
    account.switch("routes")
    del account.flags["banner"]
    account.log.clear()
    allowed = []

    def limit(asked):
        is_log = asked.path.endswith(("auditlog", "search/events"))
        return None if is_log or (allowed and allowed.pop()) else (429, b"", {"Retry-After": "290"})

    account.fault, reports = limit, []
    while len(synced.told()) < 2:
        assert len(reports) < 20
        allowed[:] = [True] * 2
        reports.append(synced.run())
    assert (reports[0]["unfinished"], synced.state()) == (True, account.state())
    assert sorted(each[:2] for each in synced.told()) == [
        ("flag.deleted", "banner"),
        ("flag.enabled", "routes"),
    ]


def test_nothing_is_asked_before_the_vendor_allows_it(synced_at):
    synced = synced_at("unleash")
    synced.add()
    synced.account.fault = lambda asked: (429, b"", {"Retry-After": "900"})
    synced.run()
    asked = len(synced.account.asked)
    assert (synced.run(), len(synced.account.asked)) == ({"unfinished": True}, asked)


@pytest.fixture
def waits(cloud, monkeypatch):
    """The seconds that calls have waited. The clock moves, and no real time passes."""
    waited = []

    def sleep(seconds):
        if seconds:
            waited.append(round(seconds, 3))
            cloud.wait(seconds)

    monkeypatch.setattr(client, "time", SimpleNamespace(time=lambda: time.time(), sleep=sleep))
    return waited


def test_a_short_rate_limit_is_waited_out(synced_at, waits):
    synced, refusals = synced_at("growthbook"), [(429, b"", {"Retry-After": "3"})] * 2
    synced.account.fault = lambda asked: refusals.pop() if refusals else None
    synced.add()
    assert (synced.state(), waits) == (synced.account.state(), [3, 3])


@pytest.mark.parametrize(
    "headers", [{"Retry-After": "0"}, {"X-Ratelimit-Reset": "1700000000000"}], ids=str
)
def test_a_429_whose_reset_has_passed_is_tried_ever_more_slowly_and_then_fails(
    synced, waits, headers
):
    synced.add()
    before, first = synced.state(), vendors.reader(synced.account.vendor).first.path
    log_paths = ("auditlog", "webhooks", "search/events")
    synced.account.fault = lambda asked: (
        None if asked.path == first or asked.path.endswith(log_paths) else (429, b"", headers)
    )
    assert "answered 429" in synced.run()["problem"]
    assert (waits, synced.state()) == ([1, 2, 4, 8, 16], before)


def test_part_of_a_shared_rate_limit_is_left_to_the_accounts_other_tokens(synced_at, waits):
    synced, used = synced_at("launchdarkly"), Counter()
    answer = synced.account.answer

    def five_calls_in_ten_seconds(asked):
        reset = (int(time.time()) // 10 + 1) * 10_000
        used[reset] += 1
        limit = {"X-Ratelimit-Route-Remaining": 5 - used[reset], "X-Ratelimit-Reset": reset}
        status, body, _ = answer(asked)
        return status, body, limit

    synced.add()
    synced.account.answer = five_calls_in_ten_seconds
    assert "problem" not in synced.run()
    assert (max(used.values()), len(waits) > 1) == (3, True)


@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [
        (429, recorded("unleash", "search-features-rate-limited")["response_headers"], 60),
        (200, recorded("unleash", "projects")["response_headers"], 0),
        (200, {"RateLimit-Remaining": "0", "RateLimit-Reset": "7"}, 7),
        (200, {"X-Ratelimit-Route-Remaining": "0", "X-Ratelimit-Reset": "1796126404000"}, 4),
        (429, {"X-Ratelimit-Auth-Token-Reset": "1796126409000"}, 9),
        (429, {"Retry-After": "Tue, 01 Dec 2026 12:00:30 GMT"}, 30),
        (200, {"X-Ratelimit-Global-Remaining": "10", "X-Ratelimit-Reset": "1796126404000"}, 4),
        (200, {"X-Ratelimit-Global-Remaining": "11", "X-Ratelimit-Reset": "1796126404000"}, 0),
        (200, {"X-Ratelimit-Route-Remaining": "1"}, client.DEFAULT_WAIT_SECONDS),
        (200, {"RateLimit-Remaining": "1", "RateLimit-Reset": "7"}, 0),
        (429, {"RateLimit-Reset": "1796126405"}, 5),
        (429, {"X-Ratelimit-Reset": "1796126399000"}, 1),
        (429, {"Retry-After": "soon"}, client.DEFAULT_WAIT_SECONDS),
    ],
)
def test_how_long_a_vendor_wants(cloud, status, headers, seconds):
    lowered = {name.lower(): value for name, value in headers.items()}
    assert client.pause_after(Reply(status, lowered, b"")) == seconds


def test_a_hanging_connection_delays_no_other(synced_at, monkeypatch):
    hanging, healthy = synced_at("flagsmith"), synced_at("unleash")
    for each in (hanging, healthy):
        each.add()
    healthy.account.switch("checkout")
    published = threading.Event()
    hanging.cloud.faults.choose(lambda name, _: published.set() if name == "PutEvents" else None)
    hanging.account.fault = lambda asked: None if published.wait(20) else (418, {}, {})
    assert "problem" not in hanging.run()
    assert len(healthy.told()) == 1


def test_an_answer_is_limited_in_size_and_time(synced_at, monkeypatch):
    synced = synced_at("unleash")
    synced.add()
    with monkeypatch.context() as patch:
        patch.setattr(client, "MAX_ANSWER_BYTES", 100)
        assert "gave more than" in synced.run()["problem"]
    monkeypatch.setattr(client, "ANSWER_SECONDS", 0.05)
    synced.account.fault = lambda asked: time.sleep(1)
    assert "did not answer in time" in synced.run()["problem"]


def test_a_redirect_is_not_followed(synced_at):
    synced, elsewhere = synced_at("unleash"), synced_at("growthbook").account
    synced.add()
    synced.account.fault = lambda asked: (307, b"", {"Location": elsewhere.url + asked.path})
    assert "redirects are not followed" in synced.run()["problem"]
    assert elsewhere.asked == []


@pytest.mark.parametrize(
    "url",
    [
        "http://example.com",
        "http://127.0.0.1.example.com",
        "https://a:b@example.com",
        "ftp://127.0.0.1",
        "x",
        "https://a b",
        "https://[x",
    ],
)
def test_a_token_is_not_sent_to(url):
    with pytest.raises(https.Failed, match="refused"):
        https.request("GET", url, {}, None, Deadline(1), 1)


def findings(synced):
    found = checks.run(synced.cloud.stack, clock.now())
    return [(each.level, each.text) for each in found if each.subject.startswith("sync")]


def test_a_refused_token_raises_the_alarm_at_once(synced):
    synced.add()
    synced.account.authorization = "revoked"
    with pytest.raises(SyncNeedsAttention, match="its token was refused"):
        synced.run()
    assert [level for level, _ in findings(synced)] == ["problem"]


def test_a_failing_vendor_raises_it_after_an_hour(synced_at, monkeypatch):
    monkeypatch.setattr(client, "TRIES", 1)
    synced = synced_at("unleash")
    synced.add()
    synced.account.switch("checkout")
    synced.run()
    assert findings(synced) == [
        ("ok", "last synced at 2026-12-01 13:05:02Z; 3 flags, 1 change recovered")
    ]
    synced.account.fault = lambda asked: (502, {}, {})
    assert "502" in synced.run(after=3599)["problem"]
    with pytest.raises(SyncNeedsAttention, match="not synced for an hour"):
        synced.run(after=2)
    synced.account.fault = lambda asked: None
    assert "alarm" not in synced.run()


def test_no_key_or_secret_is_stored_or_logged(synced, capsys):
    synced.add()
    synced.account.switch("checkout")
    synced.settle()
    cloud = synced.cloud
    written = [
        cloud.items(),
        cloud.published(),
        cloud.log,
        list(sync_status.rows(cloud.stack)),
        capsys.readouterr(),
    ]
    assert "FAKE-CANARY" not in json.dumps(written)
    assert cloud.objects("") == []


def test_with_nothing_configured_it_does_nothing(cloud):
    assert (cloud.invoke("sync", {}), cloud.faults.calls) == ({}, ["GetParametersByPath"])


@pytest.mark.parametrize(
    ("vendor", "name", "call", "key", "served", "archived"),
    [
        (
            "unleash",
            "project-features",
            Call("flags", "", {}, "default"),
            "loyalty-points",
            [False, True],
            False,
        ),
        (
            "unleash",
            "search-features-archived",
            Call("archive", ""),
            "express-checkout",
            [True, True],
            True,
        ),
        (
            "flagsmith",
            "features-v1-production",
            Call("flags", "", {"environment": "2"}),
            "gift_wrap",
            [False],
            True,
        ),
        (
            "flagsmith",
            "features-v2-staging",
            Call("flags", "", {"environment": "1"}),
            "spring_sale",
            [True],
            False,
        ),
        (
            "growthbook",
            "v2-features-with-archived-page1",
            Call("flags", ""),
            "express-checkout",
            [True, False, True, False],
            False,
        ),
        (
            "growthbook",
            "v1-features-page1",
            Call("flags", ""),
            "express-checkout",
            [True, False, True, False],
            False,
        ),
    ],
)
def test_a_real_servers_answer(vendor, name, call, key, served, archived):
    page = vendors.reader(vendor).read(call, recorded(vendor, name)["response"])
    [flag] = (each for each in page.flags if each.key == key)
    assert ([each.enabled for each in flag.served], flag.archived) == (served, archived)
    assert flag.created_at.year == 2026
