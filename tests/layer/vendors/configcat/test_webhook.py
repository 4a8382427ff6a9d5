import json

import pytest

from flagwire.vendors.configcat.webhook import BODY_TEMPLATE
from tests.support.payloads import assert_reads, edited, raw, read


def filled(**texts):
    """The template as ConfigCat would fill it if it escaped nothing."""
    details = [
        {"settingKey": "checkout", "event": "changed", "details": "\r\ncheckout: true ➔ false"}
    ]
    body = BODY_TEMPLATE
    for name, text in {
        "EnvironmentName": "Production",
        "ChangeDetails": json.dumps(details),
        **texts,
    }.items():
        body = body.replace(f"##{name}##", text)
    return body.encode()


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        ("expressCheckout: True ➔ False", {"type": "flag.disabled", "changes": ["enabled"]}),
        (
            "\r\nexpressCheckout: true ➔ false\r\n  Rules changed",
            {"type": "flag.disabled", "changes": ["enabled", "targeting"]},
        ),
        (
            "\r\nexpressCheckout:\r\n  Rule 1: true ➔ false",
            {"type": "flag.updated", "changes": ["targeting"]},
        ),
        (
            "\r\nexpressCheckout: 1 ➔ 0",
            {"type": "flag.updated", "before.value": "1", "after.value": "0"},
        ),
        ("\r\nexpressCheckout: maybe ➔ false", {"type": "flag.updated", "after.enabled": None}),
        (
            "\r\nexpressCheckout: a ➔ true ➔ false",
            {"type": "flag.updated", "changes": ["value"], "before": None},
        ),
        ("\r\nexpressCheckout: a\nb ➔ c", {"before.value": "a\nb", "changes": ["value"]}),
        ("\r\nexpressCheckout: a ➔ b\r\nc", {"after.value": "b\r\nc", "changes": ["value"]}),
        ('\r\nexpressCheckout: {} ➔ {\r\n  "a": 1\r\n}', {"changes": ["value"]}),
        (
            "\r\nexpressCheckout: a ➔ b\nc\r\n  Rules changed",
            {"after.value": "b\nc", "changes": ["value", "targeting"]},
        ),
        ("\r\nanother: true ➔ false", {"type": "flag.updated", "changes": []}),
        (None, {"type": "flag.updated", "after": None}),
    ],
)
def test_details(details, expected):
    assert_reads(
        "configcat", edited("configcat", "flag-off", {"changes.0.details": details}), [expected]
    )


@pytest.mark.parametrize(
    ("changed_by", "actor"),
    [
        (
            "Noor Haddad <noor@example.com>",
            {"kind": "user", "email": "noor@example.com", "name": "Noor Haddad"},
        ),
        ("noor@example.com", {"kind": "user", "email": "noor@example.com", "name": None}),
        ("Release key", {"kind": None, "email": None, "name": "Release key"}),
        ("##ChangedBy##", None),
    ],
)
def test_who_changed_it(changed_by, actor):
    assert_reads("configcat", filled(ChangedBy=changed_by), [{"actor": actor}])


@pytest.mark.parametrize("notes", ['say "stop"', "two\r\nlines", "C:\\temp\\x"])
def test_unescaped_notes_lose_no_change(notes):
    expected = {"type": "flag.disabled", "environment": "production", "comment": notes}
    assert_reads("configcat", filled(ChangeNotes=notes), [expected])


@pytest.mark.parametrize("body", [b"", b'{"text": "Flag changed"}', b'{"changes": []}', b"[]"])
def test_another_template_is_unreadable_and_ours_is_named(body):
    [problem] = read("configcat", body)
    assert "flagwire's ConfigCat body template" in str(problem)


def test_on_off_on_is_three_events_and_a_retry_is_none(cloud):
    for delivery, name in (
        ("a", "flag-on"),
        ("b", "flag-off"),
        ("c", "flag-on"),
        ("b", "flag-off"),
    ):
        cloud.post("configcat", raw("configcat", name), delivery=delivery)
        cloud.wait(1)
    assert [detail["after"]["enabled"] for detail in cloud.published()] == [True, False, True]
    assert [row.enabled for row in cloud.state()] == [True]


def test_only_a_web_address_is_a_link():
    assert_reads("configcat", filled(URL="javascript:alert(1)"), [{"url": None}])


@pytest.mark.parametrize("details", ["", "[]", "##ChangeDetails##"])
def test_the_test_button_has_no_details_and_is_a_ping(details):
    assert_reads("configcat", filled(ChangeDetails=details), [{"type": "webhook.ping"}])
