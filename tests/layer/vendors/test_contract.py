"""What holds for every vendor. A new vendor module is held to all of it without being listed."""

import base64
import json
from datetime import timedelta

import pytest

from flagwire import vendors
from flagwire.model import times
from flagwire.pipeline.translate import PING
from flagwire.runtime import clock
from flagwire.signatures import Hmac, Request
from flagwire_cli.local import template
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT
from tests.support.signing import sign, stored

pytestmark = pytest.mark.parametrize("vendor", vendors.names())


def change(vendor):
    return samples.body(vendor, samples.headline(vendor))


def test_has_a_function_a_route_a_heartbeat_and_outputs(vendor):
    [function] = (each for each in template.functions() if each.name == vendor)
    title = function.logical_id.removesuffix("Function")
    assert function.path.removesuffix("/{token}") == f"/{vendor}/{{connection}}"
    heartbeat = json.dumps(template.properties("HeartbeatFunction"))
    assert f"{vendor}=${{{function.logical_id}}}" in heartbeat
    assert f'"{function.logical_id}.Arn"' in heartbeat
    assert f'/{vendor}*"' in json.dumps(template.properties("ConnectionsPolicy"))
    outputs = template.load()["Outputs"]
    assert f"/{vendor}/default" in outputs[f"{title}Url"]["Value"]["Fn::Sub"]
    assert outputs[f"{title}SecretParameter"]["Value"]["Fn::Sub"].endswith(f"/{vendor}/default")


def test_has_steps_and_docs(vendor):
    title = vendors.guide(vendor).title
    assert f"\n## {title}\n\n<!-- steps: {vendor} -->" in (ROOT / "docs/vendors.md").read_text()
    assert f"\n| {title} |" in (ROOT / "README.md").read_text()


def test_its_samples_are_accepted_as_they_are(cloud, vendor):
    files = sorted((samples.FOLDER / vendor).glob("*.json"))
    assert len(files) >= 3
    for file in files:
        event = json.loads(file.read_bytes())
        answer = cloud.answer(vendor, event)
        assert answer.outcome == (200, "accepted"), file.name
        assert [each["type"] for each in answer.body["events"]] == event["sample"]["becomes"]


def test_signs_as_the_vendor_does(vendor):
    now = clock.now().replace(microsecond=0)
    ours = vendors.load(vendor).scheme.sign(
        b"{}", stored(vendor), times.to_milliseconds(now), "abc"
    )
    assert ours == sign(vendor, b"{}", now, delivery="abc")


def test_an_unsigned_request_is_refused_without_calling_aws(cloud, vendor):
    answer = cloud.request(vendor, Request(change(vendor), {}))
    assert answer == (401, {"status": "rejected", "events": [], "reason": "signature missing"})
    assert cloud.faults.calls == []


@pytest.mark.parametrize("value", ["", " ", ",", "é\U0001f600", "\ud800", "sha256=", "0" * 64])
def test_an_empty_or_strange_credential_is_refused(cloud, vendor, value):
    genuine = sign(vendor, change(vendor), clock.now())
    damaged = [
        genuine._replace(headers={**genuine.headers, name: value}) for name in genuine.headers
    ]
    for request in damaged or [genuine._replace(token=value)]:
        assert cloud.request(vendor, request).outcome == (401, "rejected")
    assert cloud.items() == []


def test_a_repeated_signature_header_needs_one_true_value(cloud, vendor):
    scheme = vendors.load(vendor).scheme
    genuine = sign(vendor, change(vendor), clock.now())
    forged = sign(vendor, change(vendor), clock.now(), secret="guess")

    def joined(one, other):
        if not genuine.headers:
            return one._replace(token=f"{one.token},{other.token}")
        values = (each.headers[scheme.header] for each in (one, other))
        both = getattr(scheme, "separator", ",").join(values)
        return one._replace(headers={**one.headers, scheme.header: both})

    assert cloud.request(vendor, joined(forged, forged)).code == 401
    # A token is the secret itself, which may hold commas, so it is compared whole.
    expected = 200 if isinstance(scheme, Hmac) else 401
    assert cloud.request(vendor, joined(forged, genuine)).code == expected


def test_an_unknown_connection_looks_like_a_wrong_signature(cloud, vendor):
    unknown = cloud.post(vendor, change(vendor), connection="elsewhere")
    assert unknown == cloud.post(vendor, change(vendor), secret="guess")
    assert [line["reason"] for line in cloud.log] == ["unknown connection", "signature wrong"]


def test_another_vendors_secret_is_no_use(cloud, vendor):
    cloud.set_secret(vendor, "its-own")
    assert cloud.post(vendor, change(vendor)).code == 401


def test_a_base64_body_is_verified_as_its_bytes(cloud, vendor):
    event = cloud.event_for(vendor, sign(vendor, change(vendor), clock.now()))
    encoded = event | {"isBase64Encoded": True, "body": base64.b64encode(change(vendor)).decode()}
    assert cloud.answer(vendor, encoded).outcome == (200, "accepted")
    assert cloud.answer(vendor, event).outcome == (200, "duplicate")


@pytest.mark.parametrize(
    ("age", "is_fresh"), [(3600, True), (-3600, True), (3601, False), (-3601, False)]
)
def test_a_signed_timestamp_lasts_an_hour_either_way(cloud, vendor, age, is_fresh):
    request = sign(vendor, change(vendor), clock.now() - timedelta(seconds=age))
    is_stamped = any("timestamp" in name for name in request.headers)
    answer = cloud.request(vendor, request)
    assert answer.body.get("reason") == (
        None if is_fresh or not is_stamped else "signature expired"
    )


def test_ids_are_scoped_to_the_connection(cloud, vendor):
    cloud.set_secret(vendor, stored(vendor), "second")
    first, second = (cloud.post(vendor, change(vendor), name) for name in ("default", "second"))
    assert second.outcome == (200, "accepted")
    assert first.ids != second.ids


def test_every_ping_is_an_event(cloud, vendor):
    for _ in range(2):
        assert cloud.post(vendor, PING).outcome == (200, "accepted")
    assert [detail["type"] for detail in cloud.published()] == ["webhook.ping"] * 2
    assert cloud.state() == []


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"not json",
        b"\xff\x00\xfe",
        b"null",
        b"7",
        b"{}",
        b'{"data": 1}',
        b"[" * 101 + b"]" * 101,
    ],
)
def test_an_unreadable_body_is_kept(cloud, vendor, body):
    answer = cloud.post(vendor, body)
    assert answer.outcome == (200, "unreadable")
    assert answer.body["reason"]
    assert cloud.objects(f"unreadable/{vendor}/default/") == [body]


@pytest.mark.parametrize(
    "respell",
    [
        lambda body: b"\xef\xbb\xbf" + body,
        lambda body: b"\r\n \t" + body + b"\r\n",
        lambda body: body.decode().encode("utf-16"),
        lambda body: json.dumps(json.loads(body), indent=2, sort_keys=True).encode(),
    ],
    ids=["byte-order mark", "white space", "utf-16", "reformatted"],
)
def test_another_spelling_is_the_same_change(cloud, vendor, respell):
    first = cloud.post(vendor, respell(change(vendor)))
    assert first.outcome == (200, "accepted")
    assert cloud.post(vendor, change(vendor)) == (200, first.body | {"status": "duplicate"})


def test_the_size_limit_is_4_mib(cloud, vendor):
    body = change(vendor).ljust(4 * 1024 * 1024)
    assert cloud.post(vendor, body + b" ").outcome == (413, "rejected")
    assert cloud.post(vendor, body).outcome == (200, "accepted")


def test_an_environment_map_applies(cloud, vendor):
    cloud.post(vendor, change(vendor))
    [original] = cloud.published()
    names = {original["vendor_ids"]["environment"]: "Live EU"}
    cloud.set_secret(vendor, {"secrets": [stored(vendor)], "environments": names}, "mapped")
    cloud.wait(10)
    cloud.post(vendor, change(vendor), "mapped")
    mapped = cloud.published()[1]
    assert (mapped["environment"], mapped["vendor_ids"]) == ("live-eu", original["vendor_ids"])


def test_a_change_survives_the_table_being_down(cloud, vendor):
    cloud.faults.on(PutItem="error")
    answer = cloud.post(vendor, change(vendor))
    assert answer.outcome == (200, "deferred")
    cloud.faults.clear()
    cloud.recover()
    assert cloud.published_ids() == answer.ids != []
    assert cloud.objects("spool/") == []
