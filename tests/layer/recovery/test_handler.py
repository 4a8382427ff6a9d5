import botocore.client
import pytest

from flagwire.recovery import draining, sweeps
from flagwire.recovery.handler import RecoveryFailed
from flagwire.storage.events import EventStore
from flagwire_cli.deployment.stack import LOCAL
from tests.support import payloads
from tests.support.cloud import metrics_in
from tests.support.payloads import batch, toggle


def strand(cloud, operation, numbers):
    cloud.faults.on(**{operation: "error"})
    ids = [cloud.post("unleash", toggle(n, True, f"flag-{n}")).ids[0] for n in numbers]
    cloud.faults.clear()
    return ids


@pytest.fixture
def short_of_time(monkeypatch):
    """Each sweep's time runs out after it has looked at the clock three times."""

    class Short:
        def __init__(self, seconds):
            self._looks = 0

        @property
        def passed(self):
            self._looks += 1
            return self._looks > 3

    monkeypatch.setattr(sweeps, "Deadline", Short)


def test_an_idle_run_shows_that_it_is_alive(cloud, capsys):
    assert cloud.recover() == {"published": 0, "drained": 0, "backlog_age": 0, "faults": {}}
    assert [each["BacklogAge"] for each in metrics_in(capsys.readouterr().out)] == [[0]]


def test_an_event_that_its_function_may_still_be_publishing_is_left_alone(cloud):
    strand(cloud, "UpdateItem", [1])
    cloud.wait(10)
    assert cloud.invoke("recovery", {})["published"] == 0
    assert cloud.recover()["published"] == 1


def test_overlapping_runs_publish_an_event_once(cloud):
    ids = strand(cloud, "PutEvents", [1])
    cloud.wait(1)
    first, second = (EventStore(cloud.aws, LOCAL.table, 0) for _ in range(2))
    # Both runs have listed it, as when the index lags behind the table.
    assert [first.claim(ids[0]).id, second.claim(ids[0])] == [ids[0], None]
    cloud.recover()
    assert (cloud.published_ids(), second.claim(ids[0])) == (ids, None)


def test_it_pages_through_both_backlogs(cloud, monkeypatch):
    ids = strand(cloud, "PutEvents", range(12)) + strand(cloud, "PutItem", range(12, 24))
    call = botocore.client.BaseClient._make_api_call
    small_pages = {"Query": {"Limit": 5}, "ListObjectsV2": {"MaxKeys": 5}}
    monkeypatch.setattr(
        botocore.client.BaseClient,
        "_make_api_call",
        lambda client, name, values: call(client, name, values | small_pages.get(name, {})),
    )
    cloud.recover()
    assert sorted(cloud.published_ids()) == sorted(ids)


@pytest.mark.usefixtures("short_of_time")
def test_it_resumes_where_time_ran_out(cloud, monkeypatch):
    monkeypatch.setattr(draining, "TURN_SECONDS", 0)
    ids = strand(cloud, "PutEvents", range(7))
    cloud.faults.on(PutItem="error")
    ids += cloud.post("statsig", batch(range(70))).ids
    written = []
    cloud.faults.choose(lambda name, body: written.append(name == "PutItem" and b"event#" in body))

    assert [cloud.recover()["published"] for _ in range(4)] == [33, 33, 11, 0]
    assert sorted(cloud.published_ids()) == sorted(ids)
    assert sum(written) == 70


@pytest.mark.usefixtures("short_of_time")
def test_events_that_can_never_be_published_block_no_other(cloud):
    poisoned = strand(cloud, "PutEvents", range(4))
    cloud.wait(1)
    healthy = strand(cloud, "PutEvents", range(4, 6))
    cloud.faults.choose(
        lambda operation, body: (
            "error"
            if operation == "PutEvents" and any(each.encode() in body for each in poisoned)
            else None
        )
    )
    reports = [cloud.recover() for _ in range(6)]
    assert sorted(cloud.published_ids()) == sorted(healthy)
    assert (len(cloud.pending()), reports[-1]["backlog_age"]) == (4, 361)


def test_a_corrupt_spool_object_or_item_blocks_no_other_and_is_not_deleted(cloud):
    key = "spool/changes/2026-12-01T11:00:00.000Z_x.unleash"
    cloud.aws.s3.put_object(Bucket=LOCAL.bucket, Key=key, Body=b"?")
    item = {"pk": "event#x", "sk": "event", "lane": "changes", "due": "0", "detail": "?"}
    item["stored_at"] = "2026-12-01T12:00:00.000Z"
    cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item={k: {"S": v} for k, v in item.items()})
    ids = strand(cloud, "PutEvents", [1]) + strand(cloud, "PutItem", [2])
    assert cloud.recover()["backlog_age"] == 60
    assert (cloud.published_ids(), cloud.objects("stuck/")) == (ids, [b"?"])


@pytest.mark.parametrize("fault", ["PutEvents", "PutItem"])
def test_changes_go_before_evaluations(cloud, fault):
    cloud.faults.on(**{fault: "error"})
    for name in ("identity_integration", "flag_updated_toggle"):
        cloud.post("flagsmith", payloads.raw("flagsmith", name))
        cloud.wait(1)
    cloud.faults.clear()
    cloud.recover()
    assert [detail["type"] for detail in cloud.published()] == [
        "flag.enabled",
        "identity.evaluated",
    ]


def test_a_spooled_delivery_keeps_its_time_and_its_environment_names(cloud):
    cloud.set_secret("unleash", {"secrets": ["s"], "environments": {"production": "live"}})
    cloud.faults.on(PutItem="error")
    cloud.post("unleash", toggle(1, True), secret="s")
    cloud.faults.clear()
    cloud.recover()
    expected = {"environment": "live", "received_at": "2026-12-01T12:00:00.000Z"}
    payloads.assert_events(cloud.published(), [expected])


def test_an_event_overtaken_while_it_waited_is_late(cloud):
    strand(cloud, "PutEvents", [1])
    cloud.post("unleash", toggle(2, False, "flag-1"))
    cloud.recover()
    assert [(each["type"], each["late"]) for each in cloud.published()] == [
        ("flag.disabled", False),
        ("flag.enabled", True),
    ]


def test_a_run_that_cannot_see_the_table_drains_the_spool_but_sends_no_sign_of_life(cloud, capsys):
    ids = strand(cloud, "PutItem", [1])
    cloud.faults.on(Query="error")
    with pytest.raises(RecoveryFailed, match="Query: InternalServerError"):
        cloud.recover()
    assert cloud.published_ids() == ids
    assert "BacklogAge" not in capsys.readouterr().out


def test_nothing_is_sent_to_a_bus_that_is_gone(cloud):
    strand(cloud, "PutEvents", [1])
    cloud.aws.events.delete_event_bus(Name=LOCAL.bus)
    with pytest.raises(RecoveryFailed, match="the bus does not exist"):
        cloud.recover()
    assert len(cloud.pending()) == 1
