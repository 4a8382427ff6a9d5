"""A fault at every AWS call. Whatever was answered 200 is stored once and reaches the bus."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta

import pytest

from flagwire.pipeline import limits
from flagwire.recovery.handler import RecoveryFailed
from tests.support import payloads
from tests.support.cloud import START
from tests.support.faults import ENTRY_FAILS, KINDS, Died
from tests.support.payloads import batch, toggle
from tests.support.reports import Edit, Served, launchdarkly

WEBHOOK_CALLS = ["GetParametersByPath", "PutItem", "UpdateItem", "PutEvents", "UpdateItem"]
# With one pending event and one spooled delivery, up to the look at the evaluations' lanes.
RECOVERY_CALLS = [
    *("DescribeEventBus", "Query", "UpdateItem", "UpdateItem", "PutEvents", "UpdateItem"),
    *("ListObjectsV2", "ListObjectsV2", "GetObject", "PutObject"),
    *("PutItem", "UpdateItem", "PutEvents", "UpdateItem", "DeleteObject", "Query"),
]


def switch(number, on):
    return launchdarkly(Edit(number, START + timedelta(seconds=number), Served(not on), Served(on)))


def every_fault(calls):
    return [
        pytest.param(number, kind, id=f"{number}-{call}-{kind}")
        for number, call in enumerate(calls)
        for kind in (*KINDS, *([ENTRY_FAILS] if call == "PutEvents" else []))
    ]


def assert_delivered(cloud, ids):
    cloud.faults.clear()
    cloud.recover()
    assert sorted(detail["id"] for detail in cloud.stored()) == sorted(ids)
    assert set(cloud.published_ids()) == set(ids)
    assert (cloud.pending(), cloud.objects("spool/")) == ([], [])


@pytest.mark.parametrize(("number", "kind"), every_fault(WEBHOOK_CALLS))
def test_a_fault_in_a_vendors_function(cloud, number, kind):
    [event] = payloads.read("launchdarkly", switch(1, False))
    cloud.faults.on_call(number, kind)
    try:
        answer = cloud.post("launchdarkly", switch(1, False))
    except Died:
        answer = None
    assert cloud.faults.calls[: number + 1] == WEBHOOK_CALLS[: number + 1]

    is_lasting = not kind.endswith("once")
    if kind.startswith("die"):
        # Nobody was answered, but what reached the table is delivered all the same.
        was_stored = number > 1 or (number, kind) == (1, "die after")
    else:
        assert answer.outcome == (200, "deferred" if number == 1 and is_lasting else "accepted")
        assert answer.ids == [event.id]
        was_stored = True
    assert_delivered(cloud, [event.id] * was_stored)
    assert [row.enabled for row in cloud.state()] == [False] * was_stored
    assert not any(detail["late"] for detail in cloud.published())
    if number < 3 or kind == ENTRY_FAILS:
        assert len(cloud.published()) == was_stored


@pytest.mark.parametrize(("number", "kind"), every_fault(RECOVERY_CALLS))
def test_a_fault_in_recovery(cloud, number, kind):
    cloud.faults.on(PutEvents="error")
    pending = cloud.post("launchdarkly", switch(1, False))
    cloud.faults.on(PutItem="error")
    spooled = cloud.post("launchdarkly", switch(2, True))
    cloud.faults.calls.clear()

    cloud.faults.on_call(number, kind)
    with suppress(Died, RecoveryFailed):
        cloud.recover()
    assert cloud.faults.calls[: number + 1] == RECOVERY_CALLS[: number + 1]
    assert_delivered(cloud, pending.ids + spooled.ids)
    assert [row.enabled for row in cloud.state()] == [True]


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_in_the_spool_too(cloud, kind, monkeypatch):
    if not kind.endswith("once"):
        monkeypatch.setattr(limits, "ANSWER_BY", 1.5)
    cloud.faults.on(PutItem="error", PutObject=kind)
    with suppress(Died):
        answer = cloud.post("unleash", toggle(1, False))
        assert answer.outcome == (
            (200, "deferred") if kind.endswith("once") else (503, "unavailable")
        )
    [event] = payloads.read("unleash", toggle(1, False))
    assert_delivered(cloud, [event.id] if kind.endswith(("once", "after")) else [])


@pytest.mark.parametrize(
    ("throttles", "status"),
    [
        ({"GetParametersByPath": 3}, "accepted"),
        ({"PutItem": 99, "PutObject": 3}, "deferred"),
        ({"PutItem": 3, "PutObject": 99}, "accepted"),
    ],
)
def test_throttles_are_tried_again_until_the_deadline(cloud, throttles, status):
    cloud.faults.at_first(**throttles)
    answer = cloud.post("launchdarkly", switch(1, False))
    assert answer.outcome == (200, status)
    assert_delivered(cloud, answer.ids)


@pytest.mark.parametrize("frozen", ["PutItem", "UpdateItem", "PutEvents"])
def test_abandoned_work_does_not_resume_when_lambda_thaws(cloud, frozen, monkeypatch):
    cloud.post("launchdarkly", switch(0, True))
    with monkeypatch.context() as patch:
        patch.setattr(limits, "WAIT_FOR_WORK_UNTIL", 0.7)
        cloud.faults.on(**{frozen: "freeze once"})
        assert cloud.post("launchdarkly", switch(1, False)).code == 200
    cloud.faults.clear()
    cloud.post("launchdarkly", switch(2, True))
    before = cloud.items()
    cloud.faults.thaw()
    assert (len(cloud.published()), cloud.items()) == (2, before)
    cloud.recover()
    assert [(each["type"], each["late"]) for each in cloud.published()[2:]] == [
        ("flag.disabled", True)
    ]


def test_an_unreadable_body_that_cannot_be_kept_is_not_answered_200(cloud):
    cloud.faults.on(PutObject="error")
    assert cloud.post("unleash", b"?").outcome == (503, "unavailable")


def test_a_body_that_cannot_be_kept_now_is_kept_by_recovery(cloud):
    cloud.faults.on_call(1, "error")
    assert cloud.post("unleash", b"?").outcome == (200, "deferred")
    assert_delivered(cloud, [])
    assert cloud.objects("unreadable/") == [b"?"]


def test_a_truncated_event_goes_out_even_if_its_body_cannot_be_kept(cloud):
    cloud.faults.on(PutObject="error")
    answer = cloud.post("launchdarkly", payloads.raw("launchdarkly", "flag_oversize"))
    assert (answer.outcome, cloud.published_ids()) == ((200, "accepted"), answer.ids)
    assert cloud.log[0]["faults"] == {"PutObject: InternalServerError": 2}


def test_only_the_failed_entry_of_a_batch_is_sent_again(cloud):
    cloud.faults.on(PutEvents=ENTRY_FAILS)
    answer = cloud.post("statsig", batch(range(3)))
    assert (cloud.published_ids(), len(cloud.pending())) == (answer.ids[1:], 1)
    assert_delivered(cloud, answer.ids)
    assert len(cloud.published()) == 3


@pytest.mark.parametrize("number", [1, 5, 10, 33, 42])
def test_one_refused_write_in_a_batch(cloud, number):
    cloud.faults.on_call(number, "error")
    answer = cloud.post("statsig", batch(range(20)))
    assert (answer.outcome, len(answer.ids)) == ((200, "deferred"), 20)
    assert_delivered(cloud, answer.ids)
    assert len(cloud.published()) == 20


def test_simultaneous_duplicates_are_published_once(cloud):
    cloud.post("unleash", toggle(0, True))
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: cloud.post("unleash", toggle(1, False)), range(8)))
    assert Counter(answer.body["status"] for answer in answers) == {"accepted": 1, "duplicate": 7}
    cloud.recover()
    assert [detail["type"] for detail in cloud.published()] == ["flag.enabled", "flag.disabled"]


@pytest.mark.parametrize(
    ("hanging", "outcome"),
    [
        (["PutItem"], (200, "deferred")),
        (["UpdateItem"], (200, "accepted")),
        (["PutEvents"], (200, "accepted")),
        (["PutItem", "PutObject"], (503, "unavailable")),
    ],
)
def test_the_answer_does_not_wait_for_a_call_that_never_returns(cloud, hanging, outcome):
    cloud.faults.on(**dict.fromkeys(hanging, "hang"))
    answer = cloud.post("unleash", toggle(1, False))
    assert answer.outcome == outcome
    assert len(answer.ids) == (answer.code == 200)
    assert_delivered(cloud, answer.ids)


def test_a_batch_too_large_for_the_deadline_is_deferred(cloud, monkeypatch):
    monkeypatch.setattr(limits, "START_WORK_UNTIL", 0)
    answer = cloud.post("statsig", batch(range(35)))
    assert (answer.outcome, len(answer.ids), len(cloud.published())) == ((200, "deferred"), 35, 10)
    assert_delivered(cloud, answer.ids)
    assert len(cloud.published()) == 35


def test_a_flag_whose_state_is_full_still_reaches_the_bus(cloud):
    def fault(operation, body):
        is_write = operation in ("PutItem", "UpdateItem")
        return "too large" if is_write and b'"state"' in body else None

    cloud.faults.choose(fault)
    answer = cloud.post("unleash", toggle(1, False))
    assert (cloud.published_ids(), cloud.pending()) == (answer.ids, [])
    assert cloud.log[0]["faults"] == {"the flag's state is full": 1}
