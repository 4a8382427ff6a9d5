"""The real forward function behind the template's rule and queues, on moto, with real requests.

Order, pace and faults in combination are in tests/simulation/test_forwarding.py.
"""

import json
import re
import threading
import time
from contextlib import suppress
from itertools import count, pairwise

import pytest

from flagwire.forward import attempt, destination, handler
from flagwire.forward.sender import Sender
from flagwire.forward.sqs import Queues
from flagwire.runtime.deadline import Deadline
from flagwire.storage.outbox import Entry, Outbox
from flagwire_cli.local import queues, template
from tests.support.faults import KINDS, Died
from tests.support.forwarding import SECRET_PATH, off
from tests.support.payloads import toggle


def test_a_webhook_from_a_vendor_reaches_each_destination_once_though_the_bus_repeats_it(
    forwarding,
):
    receivers = [forwarding.add(name) for name in ("one", "two")]
    forwarding.cloud.post("unleash", toggle(1, False))
    forwarding.publish(off())
    forwarding.run()
    forwarding.publish(off().but(late=True))
    forwarding.run(400, step=200)
    assert [len(each.received) for each in receivers] == [1, 1]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, {"off", "staging", "archived", "other"}),
        ({"types": ("flag.disabled", "segment.*")}, {"off", "staging", "other", "segment"}),
        ({"environments": ("production",)}, {"off", "archived", "other"}),
        (
            {"flags": ("checkout",), "projects": ("storefront", "depot")},
            {"off", "staging", "archived"},
        ),
        ({"vendors": ("statsig",)}, set()),
        ({"replayed": True, "flags": ("again",)}, {"replayed"}),
    ],
)
def test_filters(forwarding, filters, expected):
    receiver = forwarding.add("hook", "webhook", **filters)
    events = {
        "off": off(1),
        "staging": off(2, environment="staging"),
        "archived": off(3).but(type="flag.archived", environment=None),
        "other": off(4, key="other"),
        "segment": off(5, key="beta").but(type="segment.updated"),
        "replayed": off(6, key="again").but(replayed=True),
    }
    forwarding.publish(*events.values())
    forwarding.run()
    assert {each.json["data"]["id"] for each in receiver.received} == {
        events[name].id for name in expected
    }


def test_each_replay_is_sent_under_an_id_of_its_own(forwarding):
    receiver = forwarding.add("hook", "webhook", replayed=True)
    forwarding.publish(off(), off().but(replayed=True), off().but(replayed=True))
    forwarding.run()
    assert len({each.headers["webhook-id"] for each in receiver.received}) == 3


def test_a_failing_destination_is_retried_for_hours_and_holds_up_no_other(forwarding):
    failing, healthy = forwarding.add("failing", "webhook"), forwarding.add("healthy")
    failing.answer = lambda: (503, "down", {})
    forwarding.publish(off())
    forwarding.run(7 * 3600, step=900)
    assert (len(healthy.received), forwarding.ask("list")["dead_letters"]) == (1, 0)
    assert forwarding.ask("list")["destinations"][0]["failure"] == "503 down"
    assert 20 < len(failing.received) < 60
    failing.answer = lambda: (204, "", {})
    forwarding.run(1800, step=900)
    assert (len(failing.taken), len(healthy.received)) == (1, 1)
    assert len({each.headers["webhook-id"] for each in failing.received}) == 1


def test_retry_after_is_honoured_even_beyond_what_the_queue_can_delay(forwarding):
    receiver, answers = forwarding.add("hook"), [(429, "", {"Retry-After": "2000"})]
    receiver.answer = lambda: answers.pop() if answers else (200, "", {})
    forwarding.publish(off())
    forwarding.run(2300, step=50)
    first, second = receiver.received
    assert 2000 <= second.at - first.at < 2200


@pytest.mark.parametrize("status", [301, 400, 403, 404, 410, 500])
def test_a_final_refusal_is_a_dead_letter_that_can_be_sent_again(forwarding, status):
    refusing, other = forwarding.add("refusing"), forwarding.add("other")
    quoted = f"no such hook as {SECRET_PATH} at {refusing.url}{SECRET_PATH}"
    refusing.answer = lambda: (status, quoted, {"Location": other.url})
    forwarding.publish(off())
    forwarding.run(13 * 3600 if status == 500 else 0, step=900)
    listed = forwarding.ask("list")
    assert (listed["dead_letters"], listed["waiting"], len(other.received)) == (1, 0, 1)
    assert listed["destinations"][1]["refusal"].startswith(f"{status} no such hook")
    cloud = forwarding.cloud
    assert "CANARY" not in json.dumps([listed, cloud.log, cloud.items()])

    refusing.answer = lambda: (200, "", {})
    assert forwarding.ask("retry", before=time.time()) == {"revived": 1}
    forwarding.run()
    listed = forwarding.ask("list")
    assert (len(refusing.taken), len(other.received), listed["dead_letters"]) == (1, 1, 0)
    assert listed["destinations"][1]["refusal"] is None


def test_a_bulk_edit_reaches_slack_whole_in_a_few_posts_and_a_machine_one_by_one(forwarding):
    slack, graph = forwarding.add("slack", "slack"), forwarding.add("graph", "webhook")
    events = [off(number, key=f"flag-{number}") for number in range(100)]
    forwarding.publish(*events)
    forwarding.run(60, step=5)
    assert [each.json["data"]["id"] for each in graph.received] == [each.id for each in events]
    named = [set(re.findall(rb"flag-\d+", each.body)) for each in slack.received]
    assert sorted(key for post in named for key in post) == sorted(
        b"flag-%d" % number for number in range(100)
    )
    assert len(slack.received) <= 10
    assert all(later.at - earlier.at >= 1 for earlier, later in pairwise(slack.received))


def test_an_event_that_comes_after_a_newer_one_says_that_it_is_overtaken(forwarding):
    slack, hook = forwarding.add("slack", "slack"), forwarding.add("hook", "webhook")
    for event in (off(2).but(type="flag.enabled"), off(1), off(0, environment="staging")):
        forwarding.publish(event)
        forwarding.run(5, step=5)
    assert [each.json["overtaken"] for each in hook.received] == [False, True, False]
    assert ["overtaken" in each.json["text"] for each in slack.received] == [False, True, False]


def test_one_event_that_a_chat_refuses_does_not_take_its_group_with_it(forwarding):
    slack = forwarding.add("slack", "slack")
    slack.refuses = lambda body: b"flag-1" in body
    forwarding.publish(*(off(number, key=f"flag-{number}") for number in range(3)))
    forwarding.run(10)
    assert [re.search(r"flag-\d", each.json["text"])[0] for each in slack.taken] == [
        "flag-0",
        "flag-2",
    ]
    assert forwarding.ask("list")["dead_letters"] == 1


def test_what_a_removed_destination_was_owed_is_dropped(forwarding):
    receiver = forwarding.add("hook")
    receiver.answer = lambda: (503, "down", {})
    forwarding.publish(off())
    forwarding.run()
    assert forwarding.ask("list")["destinations"][0]["waiting"] == 1
    forwarding.cloud.aws.ssm.delete_parameter(Name=destination.path("local", "hook"))
    forwarding.run(120, step=40)
    again = forwarding.add("hook")
    forwarding.ask("retry", before=time.time())
    forwarding.run(120, step=40)
    listed = forwarding.ask("list")
    assert (listed["waiting"], listed["dead_letters"], again.received) == (0, 0, [])


def test_dropping_spares_what_was_queued_once_the_destination_was_back(forwarding):
    aws, table, now = forwarding.cloud.aws, forwarding.cloud.stack.settings.table, time.time()
    outbox = Outbox(aws, table, "hook")
    outbox.put([Entry(off(1), "before", now - 1), Entry(off(2), "after", now + 1)])
    Sender("hook", aws, table, Queues(aws), Deadline(30)).drop_all(absent_at=now)
    assert [entry.id for entry in outbox.read()] == ["after"]


def test_a_malformed_destination_gets_dead_letters_that_can_be_sent_once_it_is_mended(forwarding):
    ssm, path = forwarding.cloud.aws.ssm, destination.path("local", "hook")
    ssm.put_parameter(Name=path, Value="{", Type="SecureString")
    forwarding.publish(off())
    forwarding.run()
    assert forwarding.ask("list")["dead_letters"] == 1
    ssm.delete_parameter(Name=path)
    receiver = forwarding.add("hook")
    assert forwarding.ask("retry", before=time.time()) == {"revived": 1}
    forwarding.run()
    assert len(receiver.taken) == 1


def test_a_wake_up_whose_sender_keeps_failing_ends_as_a_dead_letter(forwarding, monkeypatch):
    monkeypatch.setattr(handler, "MAX_RECEIVES", 3)
    receiver = forwarding.add("hook")
    forwarding.cloud.faults.on(Query="error")
    forwarding.publish(off())
    forwarding.run(600, step=100)
    forwarding.cloud.faults.clear()
    listed = forwarding.ask("list")
    assert (listed["dead_letters"], listed["waiting"], receiver.received) == (1, 1, [])
    forwarding.ask("retry", before=time.time())
    forwarding.run()
    assert len(receiver.taken) == 1


def test_a_hanging_destination_is_tried_once_and_then_left_for_a_while(forwarding, monkeypatch):
    monkeypatch.setattr(attempt, "TIMEOUT_SECONDS", 1)
    hanging, healthy, released, tries = (
        forwarding.add("hanging"),
        forwarding.add("healthy"),
        threading.Event(),
        [],
    )
    hanging.answer = lambda: (tries.append(1), released.wait(30), (500, "", {}))[2]
    forwarding.publish(*map(off, range(5)))
    forwarding.run()
    assert (len(healthy.received), len(tries)) == (5, 1)
    assert forwarding.ask("list")["destinations"][0]["failure"] == "it did not answer in time"
    hanging.answer = lambda: (200, "", {})
    released.set()
    forwarding.run(60, step=5)
    assert len({each.body for each in hanging.taken}) == len(hanging.taken) == 5


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_at_any_call_repeats_a_message_only_if_its_outcome_was_unknown(forwarding, kind):
    receivers = [forwarding.add(name, "webhook") for name in ("first", "second")]
    faults, repeated_at = forwarding.cloud.faults, []
    for number in count():
        faults.calls.clear()
        faults.on_call(number, kind)
        forwarding.publish(event := off(number))
        with suppress(Died):
            forwarding.run()
        if number >= len(faults.calls):
            break
        faulted = faults.calls[number]
        faults.clear()
        forwarding.run(400, step=200)
        got = [sum(r.json["data"]["id"] == event.id for r in each.received) for each in receivers]
        assert sorted(got) in ([1, 1], [1, 2]), number
        if 2 in got:
            repeated_at.append(faulted)
    assert number > 10
    # Each destination has one moment of doubt: it has answered, and that is not yet written down.
    assert repeated_at == (["BatchWriteItem"] * 2 if kind == "die" else [])


def test_what_is_not_an_event_is_a_dead_letter_and_stays_one(forwarding):
    receiver = forwarding.add("hook")
    entry = {
        "EventBusName": "flagwire-local",
        "Source": "flagwire",
        "DetailType": "x",
        "Detail": "{}",
    }
    forwarding.cloud.aws.events.put_events(Entries=[entry])
    forwarding.publish(off())
    forwarding.run()
    assert forwarding.ask("retry", before=time.time()) == {"revived": 0}
    assert (len(receiver.received), forwarding.ask("list")["dead_letters"]) == (1, 1)


def test_with_no_destination_it_only_looks_and_evaluations_never_reach_it(forwarding):
    forwarding.publish(off().but(type="identity.evaluated"))
    assert forwarding.ask("list")["waiting"] == 0
    forwarding.publish(off())
    forwarding.cloud.faults.calls.clear()
    forwarding.run()
    assert forwarding.cloud.faults.calls == ["GetParametersByPath"]


def test_the_template_gives_the_function_what_it_counts_on():
    function = template.properties("ForwardFunction")
    queue, wake_ups = map(template.properties, ("ForwardQueue", "ForwardWakeUps"))
    mapping = template.properties("ForwardWakeUpMapping")
    # These give a destination one sender at a time, which waits for no other destination's.
    assert (wake_ups["FifoQueue"], mapping["BatchSize"]) == (True, 1)
    assert handler.SPARE_SECONDS < function["Timeout"] < wake_ups["VisibilityTimeout"]
    assert function["Timeout"] < queue["VisibilityTimeout"]
    assert queue["VisibilityTimeout"] * queue["RedrivePolicy"]["maxReceiveCount"] >= 6 * 3600
    # Lambda would otherwise stop a message that has been queued again 16 times.
    assert function["RecursiveLoop"] == "Allow"
    for each in (queues.trigger(), mapping):
        assert each["FunctionResponseTypes"] == ["ReportBatchItemFailures"]
