"""When the secret cannot be read, the answer is 503, but the request is verified later."""

from datetime import timedelta

import pytest

from flagwire import vendors
from flagwire.pipeline import limits
from flagwire.runtime import clock
from flagwire.storage import connections, parking
from flagwire_cli.project import samples
from tests.support.cloud import metrics_in
from tests.support.payloads import encode, toggle
from tests.support.signing import SECRET, sign


@pytest.fixture
def outage(cloud, monkeypatch):
    monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", 0.02)
    cloud.faults.on(GetParametersByPath="error")
    # On a busy machine, a function's read may reach SSM only after the function has answered.
    with cloud.faults.armed():
        yield cloud


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_genuine_request_is_published_later_and_a_forged_one_never(
    outage, vendor, capsys, monkeypatch
):
    body = samples.body(vendor, samples.headline(vendor))
    for secret in (SECRET, "a-guess"):
        assert outage.post(vendor, body, secret=secret).outcome == (503, "unavailable")
    assert [line["parked"] for line in outage.log] == [True, True]
    written = b"".join(outage.objects("")).decode()
    assert (SECRET in written, "a-guess" in written, outage.items()) == (False, False, [])

    outage.recover()
    assert (outage.published(), len(outage.objects("parked/"))) == ([], 2)
    outage.faults.clear()
    outage.wait(7200)  # A signed timestamp is judged as of its arrival.
    outage.recover()
    assert [detail["received_at"] for detail in outage.published()] == ["2026-12-01T12:00:00.000Z"]
    assert outage.objects("") == []
    assert metrics_in(capsys.readouterr().out)[-1]["Rejected"] == [1]
    monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", connections.FIRST_LOAD_WAIT_SECONDS)
    # With neither id nor time, the same switch two hours later is a new one.
    again = "accepted" if vendor == "gofeatureflag" else "duplicate"
    assert outage.post(vendor, body).outcome == (200, again)


def test_a_token_in_the_connections_place_is_not_written_down(outage):
    outage.post("flagship", b"{}", "s3cret-token", secret="default")
    assert b"s3cret" not in b"".join(outage.objects("parked/")) != b""


def test_an_altered_body_or_another_connection_does_not_verify(outage):
    outage.set_secret("unleash", "other", "second")
    outage.post("unleash", toggle(1, False), "second")
    outage.post("unleash", toggle(2, False))
    for key in list(outage.stack.bucket.keys("parked/")):
        where = {"Bucket": outage.stack.settings.bucket, "Key": key}
        content = outage.aws.s3.get_object(**where)["Body"].read()
        outage.aws.s3.put_object(**where, Body=content.replace(b'"id": 2', b'"id": 3'))
    outage.faults.clear()
    assert (outage.recover()["forged"], outage.published()) == (2, [])


def test_what_could_never_verify_is_not_parked(outage):
    stale = sign("flipswitch", b"{}", clock.now() - timedelta(hours=2))
    assert outage.request("flipswitch", stale).code == 503
    assert outage.post("unleash", b"{}", "no such name").code == 503
    assert outage.post("unleash", b" " * (parking.MAX_BODY_BYTES + 1)).code == 503
    assert outage.objects("") == []


def test_a_flood_fills_only_its_own_vendors_places_and_overwrites_nothing(outage, monkeypatch):
    monkeypatch.setattr(parking, "PLACES_PER_VENDOR", 4)
    outage.post("unleash", toggle(1, False))
    for _ in range(25):
        outage.post("unleash", toggle(2, True), secret="guess")
        outage.restart()
    outage.post("flagsmith", samples.body("flagsmith", "flag-off"))
    assert len(outage.objects("parked/")) <= 5
    outage.faults.clear()
    outage.recover()
    assert sorted(detail["vendor"] for detail in outage.published()) == ["flagsmith", "unleash"]


def test_an_instance_parks_only_so_many_a_minute(outage, monkeypatch):
    monkeypatch.setattr(parking, "MAX_PER_MINUTE", 3)
    for _ in range(5):
        outage.post("unleash", b"{}", secret="guess")
    outage.wait(60)
    outage.post("unleash", b"{}", secret="guess")
    assert [line["parked"] for line in outage.log] == [True] * 3 + [False] * 2 + [True]


def test_real_work_goes_first(cloud, monkeypatch):
    monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", 0.02)
    cloud.faults.on(GetParametersByPath="error")
    cloud.post("unleash", toggle(1, False))
    cloud.faults.on(PutItem="error")
    cloud.post("flagsmith", samples.body("flagsmith", "flag-off"))
    cloud.faults.clear()
    cloud.recover()
    assert [detail["vendor"] for detail in cloud.published()] == ["flagsmith", "unleash"]


def test_a_request_waits_while_its_connection_is_malformed(cloud):
    cloud.set_secret("unleash", '{"secrets": ["s"')
    assert cloud.post("unleash", encode(toggle(1, False)), secret="s").code == 503
    cloud.recover()
    cloud.set_secret("unleash", {"secrets": ["s"], "environments": {"production": "live"}})
    cloud.recover()
    assert [detail["environment"] for detail in cloud.published()] == ["live"]


def test_a_rotated_secret_that_cannot_be_read_yet_loses_nothing(cloud, monkeypatch):
    cloud.post("unleash", toggle(1, True))
    cloud.set_secret("unleash", "rotated")
    cloud.wait(connections.MIN_REFRESH_SECONDS)
    monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", 0.02)
    cloud.faults.on(GetParametersByPath="throttle")
    assert cloud.post("unleash", toggle(2, False), secret="rotated").code == 503
    cloud.faults.clear()
    cloud.recover()
    assert [detail["type"] for detail in cloud.published()] == ["flag.enabled", "flag.disabled"]
