"""What is done to every vendor's changes: names, times, odd values and the size limit."""

import json

import pytest

from flagwire import vendors
from flagwire.model import times
from flagwire.model.change import Change
from flagwire.model.event import Event
from flagwire.model.truncation import MAX_EVENT_BYTES, fit
from tests.support import payloads
from tests.support.payloads import assert_reads, edited, read, toggle


def with_value(literal):
    document = edited(
        "flagsmith", "flag_updated_value_int", {"data.new_state.feature_state_value": "HERE"}
    )
    return json.dumps(document).replace('"HERE"', literal).encode()


def test_a_whole_event():
    at = times.parse("2026-03-14T09:23:03.480999Z")
    [event] = read("launchdarkly", payloads.raw("launchdarkly", "flag_turned_off"), at)
    targeting = {
        "targets": [], "contextTargets": [], "rules": [], "fallthrough": {"variation": 0},
        "offVariation": 1, "prerequisites": [],
    }  # fmt: skip
    assert event.model_dump(exclude={"id"}) == {
        "schema_version": 1,
        "type": "flag.disabled",
        "vendor": "launchdarkly",
        "connection": "default",
        "vendor_event": "updateOn",
        "occurred_at": "2026-03-14T09:23:03.021Z",
        "vendor_time": "2026-03-14T09:23:03.021Z",
        "received_at": "2026-03-14T09:23:03.480Z",
        "project": "storefront",
        "environment": "production",
        "resource": {"kind": "flag", "key": "express-checkout", "name": "Express checkout"},
        "override": None,
        "actor": {"kind": "user", "email": "noor.haddad@example.com", "name": "Noor Haddad"},
        "changes": ["enabled"],
        "before": {"enabled": True, "value": None, "targeting": targeting},
        "after": {"enabled": False, "value": None, "targeting": targeting},
        "summary": "Noor Haddad turned off express-checkout in production",
        "comment": None,
        "url": "https://app.example.com/storefront/production/features/express-checkout",
        "vendor_ids": {
            "event": "cef7fc13a38180936ffa2635",
            "account": "def0b17f603285ef4336f6e3",
            "project": "storefront",
            "environment": "production",
            "resource": "express-checkout",
        },
        "late": False,
        "replayed": False,
        "live_in": None,
        "description": [],
        "already_told": None,
        "truncated": False,
        "via": "webhook",
    }


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ("2026-03-14T09:23:03.0219999Z", "2026-03-14T09:23:03.021Z"),
        ("2026-03-14 11:23:03,021+0200", "2026-03-14T09:23:03.021Z"),
        (" 20260314t092303z ", "2026-03-14T09:23:03.000Z"),
        ("2026-03-14T09:23:03", "2026-03-14T09:23:03.000Z"),
        (1773480183021, "2026-03-14T09:23:03.021Z"),
        ("1773480183021", "2026-03-14T09:23:03.021Z"),
        (1773480183.021, "2026-03-14T09:23:03.021Z"),
        *[
            (printed, "2026-03-14T09:23:03.021Z")
            for printed in (
                1773480183021000,
                "1773480183021000000",
                "2026-03-14 09:23:03.021 UTC",
                "2026-03-14 10:23:03.021999999 +0100 CET m=+0.000051",
                "2026-03-14T10:23:03.021+01:00[Europe/Paris]",
            )
        ],
        *[
            (printed, "2026-03-14T09:23:03.000Z")
            for printed in (
                "2026-03-14 09:23:03 UTC",
                "2026-03-14 09:23:03 +0000 UTC",
                "2026/3/14 14:53:03 utc+5:30",
                "Sat, 14 Mar 2026 09:23:03 GMT",
                "Sat Mar 14 09:23:03 UTC 2026",
                "Sat Mar 14 2026 02:23:03 GMT-0700 (Pacific Daylight Time)",
                "March 14, 2026 12:23:03 AM -09:00",
            )
        ],
        *[
            (unclear, None)
            for unclear in ("01/02/2026 09:23", "2026-03-14 09:23:03 CST", "2026-02-30 09:23 UTC")
        ],
        *[
            (junk, None)
            for junk in ("", "soon", 0, -1, True, 10**18, [], "0001-01-01T00:00:00+01:00")
        ],
    ],
)
def test_times(stated, expected):
    fields = {"vendor_time": expected, "occurred_at": expected or "2026-12-01T00:00:00.000Z"}
    assert_reads("unleash", toggle(1, True) | {"createdAt": stated}, [fields])


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ({}, "live-eu"),
        ({"311": "Production"}, "production"),
        ({"Live EU": "production"}, "production"),
        ({"live-eu": "production"}, "production"),
        ({"Live EU": "by-name", "311": "by-id"}, "by-id"),
        ({"312": "production"}, "live-eu"),
    ],
)
def test_environment_names(names, expected):
    body = edited(
        "flipswitch", "flag_rules_updated_on", {"payload.environment.name": " Live \t EU"}
    )
    assert_reads(
        "flipswitch",
        body,
        [{"environment": expected, "vendor_ids.environment": "311"}],
        names=names,
    )


@pytest.mark.parametrize(
    ("literal", "expected"),
    [
        ("9223372036854775807", 9223372036854775807),
        ("9223372036854775808", "9223372036854775808"),
        ("9" * 5000, "9" * 5000),
        ("1e200", 1e200),
        ("1e999", "1e999"),
        ("NaN", "NaN"),
        ("-Infinity", "-Infinity"),
        (r'"a\ud800b\ud83d\ude00"', "a\\ud800b\U0001f600"),
        (r'"\\ud800"', "\\ud800"),
        (r'{"\udfff": "\u0000"}', {"\\udfff": "\0"}),
        ("[" * 97 + "]" * 97, json.loads("[" * 97 + "]" * 97)),
    ],
    ids=lambda value: str(value)[:20],
)
def test_any_value_reaches_the_bus_and_the_state(cloud, literal, expected):
    assert cloud.post("flagsmith", with_value(literal)).outcome == (200, "accepted")
    assert cloud.published()[0]["after"]["value"] == cloud.state()[0].value == expected


def test_a_byte_that_is_not_utf_8_is_spelt_out():
    body = with_value('"Zo?"').replace(b"Zo?", b"Zo\xeb")
    assert_reads("flagsmith", body, [{"after.value": "Zo\\xeb"}])


@pytest.mark.parametrize("depth", [98, 100_000])
def test_json_deeper_than_100_is_unreadable(depth):
    [problem] = read("flagsmith", with_value("[" * depth + "]" * depth))
    assert "deeper than 100" in str(problem)


def test_long_keys_stay_whole_and_apart(cloud):
    keys = ["決#/" * 2000 + ending for ending in "ab"]
    for number, key in enumerate(keys):
        cloud.post("unleash", toggle(number, bool(number), key, environment="e" * 5000))
    assert [detail["resource"]["key"] for detail in cloud.published()] == keys
    assert sorted(row.enabled for row in cloud.state()) == [False, True]


@pytest.mark.parametrize(
    "name",
    [
        "https://hooks.example.com/CANARY",
        "Hook (https://u:CANARY@example.com/x)",
        "amqp://CANARY.example",
    ],
)
def test_a_url_used_as_a_name_is_withheld(name):
    edits = {"name": name, "member": None, "token": {"name": name}}
    [event] = read("launchdarkly", edited("launchdarkly", "webhook_enabled_secrets", edits))
    assert "CANARY" not in event.detail


def test_a_summary_is_one_plain_line():
    body = toggle(1, False, key="a\r\nb\x1b[31m\u2028\u202ec") | {"createdBy": None}
    assert_reads("unleash", body, [{"summary": "a b [31m c was turned off in production"}])


def test_truncation_cuts_text_first():
    body = edited("launchdarkly", "flag_rules_rollout", {"comment": "é" * 150_000})
    [event] = read("launchdarkly", body)
    assert (event.truncated, len(event.comment)) == (True, 2000)
    assert event.after.targeting["rules"]


def test_truncation_drops_targeting_before_value_and_keeps_the_body(cloud):
    option = "data.new_state.multivariate_feature_state_values.0.multivariate_feature_option.value"
    wide = payloads.encode(
        edited("flagsmith", "flag_updated_multivariate", {option: "x" * 300_000})
    )
    heavy = with_value(json.dumps("x" * 300_000))
    for body in (wide, heavy):
        assert cloud.post("flagsmith", body).outcome == (200, "accepted")
    payloads.assert_events(
        cloud.published(),
        [
            {
                "truncated": True,
                "after.targeting": None,
                "after.value": "plain",
                "changes": ["targeting"],
            },
            {"truncated": True, "after.value": None, "after.enabled": True, "changes": ["value"]},
        ],
    )
    assert sorted(cloud.objects("truncated/flagsmith/default/")) == sorted([wide, heavy])


def test_an_event_fits_with_every_text_at_its_worst():
    worst = "\x01" * 100_000
    [event] = read("flagsmith", payloads.raw("flagsmith", "flag_updated_identity_override"))
    fields = event.model_dump() | dict.fromkeys(
        ("vendor_event", "project", "environment", "comment", "url"), worst
    )
    for part in ("resource", "vendor_ids"):
        fields[part] = dict.fromkeys(fields[part], worst)
    fields["actor"] |= {"email": worst, "name": worst}
    fields["override"] |= {"key": worst}
    assert (
        len(fit(Event(**fields | {"summary": "\U0001f600" * 400})).detail.encode())
        <= MAX_EVENT_BYTES
    )


def test_a_translators_own_fault_keeps_the_body_and_quotes_none_of_it(cloud, monkeypatch):
    def broken(message):
        raise ValueError(message.body)

    faulty = vendors.load("unleash")._replace(translate=broken)
    monkeypatch.setattr(vendors, "load", lambda _: faulty)
    answer = cloud.post("unleash", b'"CANARY"')
    assert answer.outcome == (200, "unreadable")
    assert cloud.objects("unreadable/") == [b'"CANARY"']
    assert "CANARY" not in str([answer, cloud.log])


def test_a_change_that_makes_no_event_sinks_no_other(monkeypatch):
    changes = [Change("flag.updated", 1), Change("not a type", 2), Change("flag.updated", 3)]
    faulty = vendors.load("statsig")._replace(translate=lambda _: changes)
    monkeypatch.setattr(vendors, "load", lambda _: faulty)
    assert [isinstance(item, Event) for item in read("statsig", b"[]")] == [True, False, True]
