from datetime import UTC, datetime

import pytest

from flagwire import vendors
from flagwire.signatures import Request
from tests.support import payloads
from tests.support.signing import SECRET, sign

NOW = datetime(2026, 12, 1, tzinfo=UTC)


def accepts(vendor, request, secret=SECRET):
    claim = vendors.load(vendor).scheme.claim(request)
    return bool(claim and claim.matches(secret))


# These two vectors were computed from the vendors' recipes. Neither vendor publishes one.
def test_launchdarkly_signs_the_bytes_on_the_wire():
    body = payloads.raw("launchdarkly", "flag_long_name_wire_escapes")
    signature = "69f23de38c94de7073d199f0c3a2507534ed4d3e99348a0f9c7c93de2b82cb87"
    for sent in (signature, signature.upper(), f" {signature} "):
        assert accepts(
            "launchdarkly", Request(body, {"x-ld-signature": sent}), "0123456789abcdef" * 2
        )


@pytest.mark.parametrize(
    ("secret", "expected"),
    [("whsec_example_new", True), ("whsec_example_old", True), ("example_new", False)],
)
def test_flipswitch_sends_two_signatures_during_rotation(secret, expected):
    headers = {
        "x-flipswitch-timestamp": "1773480000",
        "x-flipswitch-signature": "sha256="
        "79b052a1855c95d39f554ee5d97f7758f40478f0abcdc4e2662dae382b812660"
        ",sha256=0a2b1ba84e9cfbe5e68a1151a2b8f12f24ba17745d35350e27613379401de8d5",
    }
    request = Request(payloads.raw("flipswitch", "flag_rules_updated_on"), headers)
    assert accepts("flipswitch", request, secret) is expected


@pytest.mark.parametrize("vendor", vendors.names())
def test_an_empty_secret_matches_nothing(vendor):
    assert not accepts(vendor, sign(vendor, b"{}", NOW, secret=""), "")


@pytest.mark.parametrize("vendor", ["flipswitch", "statsig", "configcat"])
def test_a_timestamp_cannot_be_freshened(vendor):
    request = sign(vendor, b"{}", NOW)
    headers = {k: str(int(v) + 1) if "timestamp" in k else v for k, v in request.headers.items()}
    assert not accepts(vendor, request._replace(headers=headers))


def test_configcat_replay_cannot_move_bytes_between_id_timestamp_and_body():
    seconds = str(int(NOW.timestamp()))
    genuine = sign("configcat", b'{"notes": "%s"}' % seconds.encode(), NOW, delivery="abc0")

    def moved(delivery, timestamp, body):
        headers = {"x-configcat-webhook-id": delivery, "x-configcat-webhook-timestamp": timestamp}
        return Request(body, genuine.headers | headers)

    assert accepts("configcat", moved("abc0", seconds, genuine.body))
    assert not accepts("configcat", moved("abc", f"0{seconds}", genuine.body))
    assert not accepts("configcat", moved(f'abc0{seconds}{{"notes": "', seconds, b'"}'))
