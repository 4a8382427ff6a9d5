"""Whose policy the log is read by, when several stacks have webhooks in one account."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from flagwire.vendor_kit.reader import LogWindow
from flagwire.vendors.launchdarkly.api import webhooks

OURS = "https://ours.example.com/launchdarkly/default"
ALIKE = "https://other.example.com/launchdarkly/default"
DISABLED = "its webhook is disabled, so changes are found only by comparison"


def policy_of(url):
    project = "ours" if url == OURS else "other"
    return [{"effect": "allow", "actions": ["*"], "resources": [f"proj/{project}:env/*:flag/*"]}]


@pytest.mark.parametrize(
    ("switches", "chosen", "expected_notes"),
    [
        ({OURS: True, ALIKE: True}, [OURS], []),
        ({OURS: False, ALIKE: True}, [], [DISABLED]),
        ({ALIKE: True}, [ALIKE], []),
        ({ALIKE: False}, [], [DISABLED]),
    ],
)
def test_a_similar_url_counts_only_if_no_webhook_has_ours(switches, chosen, expected_notes):
    items = [
        {"_id": url, "url": url, "on": on, "statements": policy_of(url)}
        for url, on in switches.items()
    ]
    api = SimpleNamespace(get=lambda path, query: {"items": items})
    notes, now = [], datetime(2026, 9, 14, tzinfo=UTC)
    found = webhooks.policies(api, LogWindow(now, now, OURS, notes.append))
    assert (found, notes) == ([policy_of(url) for url in chosen], expected_notes)
