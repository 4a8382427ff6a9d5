"""`events`, `history`, `flags` and `replay`, over one small history."""

import csv
import io
import signal

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support import payloads
from tests.support.payloads import edited, toggle

HOSTILE = "=cmd|' /C x'!A0;+1 [bold]:smile:\x1b]0;title\x07\x9b31m\u202e\nnext"


@pytest.fixture(scope="module", autouse=True)
def history(local):
    names = ("flag_rules_rollout", "flag_turned_off", "flag_turned_on", "flag_created_two_envs")
    for name in names:
        local.post("launchdarkly", payloads.raw("launchdarkly", name))
    for name in ("flag_updated_value_int", "identity_integration"):
        local.post("flagsmith", payloads.raw("flagsmith", name))
    local.post(
        "unleash", toggle(1, False, "express-checkout", "staging") | {"createdBy": "release-bot"}
    )
    local.post(
        "unleash", toggle(2, True, HOSTILE, HOSTILE) | {"createdBy": HOSTILE, "project": HOSTILE}
    )
    for number in (1, 2):
        edits = {
            "eventId": number,
            "payload.environment": {"id": number, "name": "QA"},
            "payload.flag.key": "twin",
        }
        local.post("flipswitch", edited("flipswitch", "flag_rules_updated_on", edits))


@pytest.mark.parametrize(
    ("options", "verbs"),
    [
        ("--vendor LaunchDarkly", "created enabled disabled updated"),
        ("--since 2h", "updated"),
        (
            "--since 2026-03-14T09:22:02.014Z --until 2026-03-14T11:23:03.021+02:00",
            "enabled disabled",
        ),
        ("--project Harbour-Storefront", "updated"),
        ("--environment staging", "created disabled"),
        ("--vendor unleash --environment staging --environment nowhere", "disabled"),
        ("--vendor unleash,FLAGSMITH --environment Staging,production", "disabled updated"),
        ("--project nowhere,Harbour-Storefront", "updated"),
        ("--type flag.created,*.disabled", "created disabled disabled"),
        ("--flag basket_limit,twin --flag twin", "enabled enabled updated"),
        ("--flag *_limit --flag tw*", "enabled enabled updated"),
        ("--flag tw?n,[t]win*", ""),
        ("--type flag.created --type *.disabled", "created disabled disabled"),
        ("--type identity.evaluated", "evaluated"),
        ("--vendor flagsmith --type *", "updated evaluated"),
        ("--flag express-checkout --since 2026-09-01", "disabled"),
        ("--actor RELEASE", "disabled"),
        ("--flag nothing", ""),
    ],
)
def test_events_filters(flagwire, options, verbs):
    rows = flagwire("events", "--json", *options.split()).rows
    assert [row["type"].partition(".")[2] for row in rows] == verbs.split()


@pytest.mark.parametrize(
    "arguments", [("events",), ("events", "--csv"), ("flags",), ("history", HOSTILE)]
)
def test_a_vendors_text_stays_text(flagwire, arguments):
    printed = flagwire(*arguments).out
    assert all(line.isprintable() for line in printed.split("\n"))
    assert "[bold]:smile:" in printed


def test_csv_holds_no_formula(flagwire):
    printed = flagwire("events", "--csv").out
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["id"] for row in rows] == [row["id"] for row in flagwire("events", "--json").rows]
    assert sum(row["resource_key"].startswith("'=cmd") for row in rows) == 1
    for delimiter in ",;":
        cells = [
            cell for row in csv.reader(io.StringIO(printed), delimiter=delimiter) for cell in row
        ]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_history_is_oldest_first_with_what_changed(flagwire):
    options = ("express-checkout", "--vendor", "launchdarkly", "--environment", "production")
    rows = flagwire("history", *options, "--json").rows
    assert rows == flagwire("events", "--vendor", "launchdarkly", "--json").rows
    words = flagwire("history", *options, "--diff").words
    expected = [
        "“Launch window” enabled: false → true",
        "enabled: true → false",
        "+ targeting.targets[0]: {",
    ]
    assert sorted(expected, key=words.index) == expected
    assert "enabled:" not in flagwire("history", *options).out
    assert "Value: 10 → 0" in flagwire("history", "basket_limit").out


def test_flags_as_json(flagwire):
    rows = flagwire("flags", "--flag", "express-checkout", "--json").rows
    assert [
        [row[name] for name in ("vendor", "project", "key", "environment", "enabled")]
        for row in rows
    ] == [
        ["launchdarkly", "storefront", "express-checkout", "production", False],
        ["launchdarkly", "storefront", "express-checkout", "staging", False],
        ["unleash", "storefront", "express-checkout", "staging", False],
    ]
    assert [row["key"] for row in flagwire("flags", "--environment", "Staging", "--json").rows] == [
        "express-checkout"
    ] * 2


def test_flags_at_a_past_moment(flagwire):
    rows = flagwire("flags", "--vendor", "launchdarkly", "--at", "2026-03-14T09:24Z", "--json").rows
    assert [(row["enabled"], row["switched_at"]) for row in rows] == [
        (False, "2026-03-14T09:23:03.021Z"),
        (False, None),
    ]


def test_the_grid_fits_80_columns_and_keeps_namesakes_apart(flagwire):
    assert max(map(len, flagwire("flags").out.splitlines())) <= 80
    words = flagwire("flags", "--vendor", "flipswitch").words
    assert "flag qa (1) qa (2)" in words
    assert "twin on on" in words


def test_replay_counts_asks_and_keeps_the_ids(flagwire, local):
    assert flagwire("replay", "--vendor", "unleash", "--dry-run").out.startswith(
        "2 events to replay"
    )
    assert flagwire("replay", "--vendor", "unleash", stdin="n\n").code == 1
    assert flagwire("replay", "--vendor", "unleash").code == 1

    assert "Replayed 4 events." in flagwire("replay", "--vendor", "launchdarkly", stdin="y\n").out
    replayed = [local.next(lambda each: each["detail"]["replayed"])["detail"] for _ in range(4)]
    stored = flagwire("events", "--vendor", "launchdarkly", "--json").rows
    assert replayed == [row | {"replayed": True} for row in stored]
    assert not any(row["replayed"] for row in stored)


@pytest.mark.parametrize("since", [(), ("--since", "2020-01-01")])
def test_follow_shows_each_event_once_even_one_with_an_old_time(start, tmp_path, since):
    own = start(folder=tmp_path)
    own.post("unleash", toggle(1, True) | {"createdAt": times.stamp(clock.now())})
    follower = start("events", "--follow", "--json", *since, *own.options)
    seen = [follower.next()["vendor_ids"]["event"]]
    for number in (2, 3):
        own.post("unleash", toggle(number, True))
        seen.append(follower.next()["vendor_ids"]["event"])
    assert seen == ["1", "2", "3"]
    follower.process.send_signal(signal.SIGINT)
    assert follower.process.wait(30) == 130
