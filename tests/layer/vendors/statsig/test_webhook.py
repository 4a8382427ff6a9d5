import pytest

from flagwire.signatures import Request
from flagwire.storage import connections
from tests.support.payloads import GONE, assert_reads, batch, edited, encode

METADATA = "data.0.metadata"
CASES = {
    "each listed environment": (
        {f"{METADATA}.environments": "staging, production,staging"},
        [{"environment": "staging"}, {"environment": "production"}],
    ),
    "no environment": (
        {f"{METADATA}.environments": GONE},
        [{"type": "flag.updated", "environment": None}],
    ),
    "prose never says on or off": (
        {f"{METADATA}.action": "updated", f"{METADATA}.description": "Gate disabled"},
        [{"type": "flag.updated", "after": None, "changes": [], "comment": "Gate disabled"}],
    ),
    "a time as text, and no user": (
        {"data.0.timestamp": "1789377240285", "data.0.user": GONE},
        [{"occurred_at": "2026-09-14T09:14:00.285Z", "actor": None}],
    ),
    "a dynamic config, spelt apart": (
        {f"{METADATA}.type": "Dynamic Config"},
        [{"type": "flag.updated"}],
    ),
    "a segment": ({f"{METADATA}.type": "Segment"}, [{"type": "segment.updated"}]),
}


def handshake(code):
    return Request(encode({"data": {"event": "url_verification", "verification_code": code}}), {})


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_config_change(edits, expected):
    assert_reads("statsig", edited("statsig", "targeting-change", edits), expected)


def test_ids_survive_rebatching(cloud):
    first = cloud.post("statsig", batch([1, 2]))
    second = cloud.post("statsig", batch([3, 2, 2])["data"])
    assert (second.outcome, second.ids[1]) == ((200, "accepted"), first.ids[1])
    assert [detail["resource"]["key"] for detail in cloud.published()] == [
        "gate_1",
        "gate_2",
        "gate_3",
    ]


@pytest.mark.parametrize(
    "broken", [None, 7, {}, {"eventName": "statsig::config_change", "metadata": "?"}]
)
def test_a_broken_item_is_kept_and_sinks_no_other(cloud, broken):
    body = batch([1, 2])
    body["data"].insert(1, broken)
    assert cloud.post("statsig", body).outcome == (200, "accepted")
    assert (len(cloud.published()), cloud.objects("unreadable/")) == (2, [encode(body)])
    assert cloud.log[0]["reason"].startswith("item 2 ")


def test_the_handshake_is_echoed_before_any_secret_exists_and_touches_nothing(cloud):
    cloud.aws.ssm.delete_parameter(Name=connections.path("local", "statsig", "default"))
    assert cloud.request("statsig", handshake("q7Hn")) == (200, {"verification_code": "q7Hn"})
    assert cloud.faults.calls == []


@pytest.mark.parametrize("code", ["", "x" * 129, "a\nb", 7, {"a": 1}, None])
def test_only_a_short_string_is_echoed(cloud, code):
    assert cloud.request("statsig", handshake(code)).outcome == (401, "rejected")


def test_no_other_vendor_has_a_handshake(cloud):
    assert cloud.request("unleash", handshake("q7Hn")).code == 401
