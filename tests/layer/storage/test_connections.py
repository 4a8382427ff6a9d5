import time

import pytest

from flagwire.pipeline.translate import PING
from flagwire.storage import connections
from flagwire.storage.connections import Connection
from tests.support.signing import SECRET


def code(cloud, secret=SECRET, connection="default"):
    return cloud.post("flagsmith", PING, connection, secret=secret).code


def reads(cloud):
    return cloud.faults.calls.count("GetParametersByPath")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (" s3cret\r\n", Connection(("s3cret",), {})),
        ("12345", Connection(("12345",), {})),
        ("{odd-but-legal}", Connection(("{odd-but-legal}",), {})),
        (" \n", Connection((), {})),
        ('{"secrets": [" new ", "", "old"]}', Connection(("new", "old"), {})),
        ('\ufeff{"secrets": ["s"], "environments": {"1": "qa"}}', Connection(("s",), {"1": "qa"})),
        ('{"secrets": ["s"], "server_url": "http://u"}', Connection(("s",), {}, "http://u")),
        ('{"secrets": ["s"], "server_url": "https://me:pass@u"}', Connection(("s",), {})),
        ('{"secrets": ["s"], "server_url": 1}', Connection(("s",), {})),
        ('{"secrets": ["s"]', None),
        ("{secrets: [s]}", None),
        ('{"secrets": "s"}', None),
        ('{"secret": ["s"]}', None),
        ('{"secrets": [1]}', None),
        ('{"secrets": ["s"], "environments": {"1": null}}', None),
    ],
)
def test_a_parameter_is_the_secret_or_json(value, expected):
    assert Connection.parse(value) == expected


def test_any_listed_secret_is_valid(cloud):
    cloud.set_secret("flagsmith", {"secrets": ["new", "old"]})
    assert [code(cloud, secret) for secret in ("new", "old", "older")] == [200, 200, 401]


@pytest.mark.parametrize("value", [" ", '{"secrets": []}', '{"secrets": [""]}'])
def test_there_is_no_unsigned_mode(cloud, value):
    cloud.set_secret("flagsmith", value)
    assert [code(cloud, secret) for secret in ("", value)] == [401, 401]


def test_a_malformed_connection_is_unavailable_and_spoils_no_other(cloud):
    cloud.set_secret("flagsmith", '{"secrets": ["hunter2"', "broken")
    assert (code(cloud, "hunter2", "broken"), code(cloud)) == (503, 200)
    assert cloud.log[0]["reason"] == "connection malformed"
    assert "hunter2" not in str(cloud.log)


def test_a_new_secret_works_within_ten_seconds(cloud):
    assert code(cloud) == 200
    cloud.set_secret("flagsmith", "new", "added")
    cloud.wait(10)
    assert code(cloud, "new", "added") == 200


def test_a_removed_secret_stops_within_a_minute(cloud):
    assert code(cloud) == 200
    cloud.aws.ssm.delete_parameter(Name=connections.path("local", "flagsmith", "default"))
    cloud.wait(60)
    assert code(cloud) == 401


def test_a_flood_costs_one_read_every_ten_seconds(cloud):
    for number in range(300):
        assert code(cloud, "guess", f"made-up-{number}" if number % 2 else "default") == 401
        cloud.wait(0.1)
    assert cloud.faults.calls == ["GetParametersByPath"] * 3


def test_more_connections_than_one_page(cloud):
    for number in range(25):
        cloud.set_secret("flagsmith", f"secret-{number}", f"c{number}")
    assert {code(cloud, f"secret-{number}", f"c{number}") for number in range(25)} == {200}


@pytest.mark.parametrize("fault", ["error", "throttle", "timeout after", "hang"])
def test_a_cached_secret_outlives_an_outage(cloud, fault):
    assert code(cloud) == 200
    cloud.faults.on(GetParametersByPath=fault)
    cloud.wait(86_400)
    assert [code(cloud) for _ in range(3)] == [200] * 3
    assert reads(cloud) == 2


def test_a_mismatch_during_an_outage_invites_a_retry(cloud):
    assert code(cloud) == 200
    cloud.set_secret("flagsmith", "rotated")
    cloud.faults.on(GetParametersByPath="error")
    cloud.wait(10)
    assert code(cloud, "rotated") == 503
    cloud.faults.clear()
    cloud.wait(10)
    assert (code(cloud, "rotated"), code(cloud, "guess")) == (200, 401)


@pytest.mark.parametrize("fault", ["error", "throttle", "hang"])
def test_an_outage_with_nothing_cached_is_503_until_the_moment_it_ends(cloud, fault):
    cloud.faults.on(GetParametersByPath=fault)
    assert cloud.post("flagsmith", PING).outcome == (503, "unavailable")
    assert cloud.items() == []
    cloud.faults.clear()
    assert code(cloud) == 200


def test_an_ssm_that_is_always_slow_still_changes_the_secret(cloud):
    cloud.faults.on(GetParametersByPath="slow")
    assert code(cloud) == 200
    cloud.set_secret("flagsmith", "new")
    cloud.wait(60)
    assert (code(cloud), code(cloud, "new")) == (401, 200)


def test_an_answer_that_comes_too_late_for_one_request_serves_the_next(cloud, monkeypatch):
    monkeypatch.setattr(connections, "REFRESH_WAIT_SECONDS", 0.05)
    assert code(cloud) == 200
    cloud.set_secret("flagsmith", "new")
    cloud.faults.on(GetParametersByPath="slow")
    cloud.wait(60)
    assert code(cloud) == 200
    assert any(time.sleep(0.1) or code(cloud) == 401 for _ in range(100))
    assert (code(cloud, "new"), reads(cloud)) == (200, 2)
