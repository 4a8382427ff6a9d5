"""The real forward function behind the template's rule and queues, with a clock that tests move."""

import json
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import pairwise
from types import SimpleNamespace

import pytest

from flagwire.destination_kit.kind import Address
from flagwire.forward import attempt, courier, destination, ledger
from flagwire.forward.destination import Destination, Filters
from flagwire.storage.bus import Bus
from flagwire_cli.local import queues, template
from tests.support import payloads
from tests.support.faults import KINDS, Died
from tests.support.formats import pinned, restore
from tests.support.payloads import toggle
from tests.support.receiver import Receiver

SECRET_PATH = "/services/T0/B0/FAKE-CANARY"


class Forwarding:
    def __init__(self, cloud):
        self.cloud, self.receivers = cloud, []
        queues.create(cloud.aws)

    def add(self, name, kind="grafana", **filters):
        self.receivers.append(Receiver())
        address = Address(self.receivers[-1].url + SECRET_PATH, "whsec_" + "FAKECANARY12" * 4)
        value = Destination(kind, address, Filters(**filters)).dump()
        path = destination.path("local", name)
        self.cloud.aws.ssm.put_parameter(Name=path, Value=value, Type="SecureString")
        return self.receivers[-1]

    def publish(self, *events):
        assert not any(fault for _, fault in Bus(self.cloud.aws, "flagwire-local").publish(events))

    def run(self, seconds=0, step=1):
        """Poll as Lambda would, for so long."""
        end = time.time() + seconds
        while (
            queues.poll(self.cloud.aws, partial(self.cloud.invoke, "forward")) or time.time() < end
        ):
            self.cloud.wait(step if time.time() < end else 0)

    def ask(self, what, **details):
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(self.cloud.invoke, "forward", {"flagwire": what, **details})
            while wait([answer], 0.2).not_done:
                self.cloud.wait(1)  # A long poll ends only if the clock moves.
        return answer.result()


@pytest.fixture
def forwarding(cloud, monkeypatch):
    monkeypatch.setattr(courier, "time", SimpleNamespace(time=time.time, sleep=cloud.wait))
    started = Forwarding(cloud)
    yield started
    for receiver in started.receivers:
        receiver.close()


def off(number=1, **options):
    return payloads.read("unleash", toggle(number, False, **options))[0]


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
    forwarding.run(7 * 3600, step=300)
    assert (len(healthy.received), forwarding.ask("list")["dead_letters"]) == (1, 0)
    assert forwarding.ask("list")["destinations"][0]["failure"] == "503 down"
    assert 20 < len(failing.received) < 60
    failing.answer = lambda: (204, "", {})
    forwarding.run(1800, step=300)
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


def test_a_bulk_edit_reaches_slack_whole_in_order_and_within_its_rate(forwarding):
    slack, graph = forwarding.add("slack", "slack"), forwarding.add("graph")
    forwarding.publish(*(off(number, key=f"flag-{number}") for number in range(100)))
    forwarding.run()
    assert len(graph.received) == 100
    forwarding.run(160, step=0.5)
    assert [each.json["text"].split()[3] for each in slack.received] == [
        f"flag-{n}" for n in range(100)
    ]
    assert min(later.at - earlier.at for earlier, later in pairwise(slack.received)) >= 1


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
    receivers = {name: forwarding.add(name, "webhook") for name in ("first", "second")}
    faults = forwarding.cloud.faults
    # The second's claim, turn, mark and note, each after the first destination has been served.
    for number in range(4):
        calls, finished = Counter(), threading.Event()

        def choose(operation, body, number=number, calls=calls, finished=finished):
            if operation == "UpdateItem" and b'"first"' in body:
                finished.set()
            if b'"second"' in body and finished.wait(10):
                calls["second"] += 1
                return kind if calls["second"] == number + 1 else None
            return None

        faults.choose(choose)
        forwarding.publish(event := off(number))
        with suppress(Died):
            forwarding.run()
        faults.clear()
        forwarding.run(200, step=100)
        got = {
            name: sum(r.json["data"]["id"] == event.id for r in each.received)
            for name, each in receivers.items()
        }
        assert got == {"first": 1, "second": 2 if (kind, number) == ("die", 2) else 1}, number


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
    queue, function = template.properties("ForwardQueue"), template.properties("ForwardFunction")
    assert function["Timeout"] < ledger.LEASE.seconds < queue["VisibilityTimeout"]
    assert queue["VisibilityTimeout"] * queue["RedrivePolicy"]["maxReceiveCount"] >= 6 * 3600
    # Lambda would otherwise stop a message that has been queued again 16 times.
    assert function["RecursiveLoop"] == "Allow"
    assert queues.trigger()["FunctionResponseTypes"] == ["ReportBatchItemFailures"]


def test_stored_destinations_marks_and_queued_messages_are_read(forwarding):
    forwarding.receivers.append(receiver := Receiver())
    cloud = restore(forwarding.cloud, "v2-forward", receiver.url)
    sqs = cloud.aws.client("sqs")
    for message in pinned("v2-forward")["messages"]:
        sqs.send_message(QueueUrl=queues.URLS["ForwardQueue"], MessageBody=message)
    forwarding.publish(off(1, key="sent"), off(3, key="elsewhere", environment="staging"))
    forwarding.run(5)
    [request] = receiver.taken
    assert b"owed" in request.body
