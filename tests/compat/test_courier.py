"""The released `Courier` still sends, and shares its ledger and queue with the present code."""

import time

import pytest
from flagwire.forward.courier import Courier
from flagwire.forward.ledger import Ledger
from flagwire.forward.queues import Parcel, Queues

from flagwire.forward import destination
from flagwire.runtime.deadline import Deadline
from tests.support.forwarding import off, started


@pytest.fixture
def forwarding(cloud):
    with started(cloud) as running:
        yield running


def deliver(cloud, event):
    [(name, found)] = destination.load(cloud.aws, "local")
    ledger = Ledger(cloud.aws, cloud.stack.settings.table, name)
    courier = Courier(name, found, ledger, Queues(cloud.aws), Deadline(30))
    courier.deliver(Parcel(event, event.id, time.time(), name))


def test_what_either_has_sent_neither_sends_again(forwarding):
    receiver = forwarding.add("hook", "webhook")
    deliver(forwarding.cloud, off(1))
    forwarding.publish(off(1), off(2))
    forwarding.run()
    deliver(forwarding.cloud, off(2))
    assert [each.json["data"]["id"] for each in receiver.received] == [off(1).id, off(2).id]


@pytest.mark.parametrize(("status", "dead_letters"), [(503, 0), (403, 1)])
def test_what_it_could_not_send_the_present_code_sends(forwarding, status, dead_letters):
    receiver = forwarding.add("hook", "webhook")
    receiver.answer = lambda: (status, "no", {})
    deliver(forwarding.cloud, off())
    receiver.answer = lambda: (200, "ok", {})
    assert forwarding.ask("retry", before=time.time()) == {"revived": dead_letters}
    forwarding.run(5)
    assert len(receiver.taken) == 1


def test_a_parcel_keeps_its_retries_through_the_queue():
    parcel = Parcel(off(), "id", 1.0, "hook", attempts=3, not_before=2.0, has_turn=True)
    assert Parcel.parse(parcel.dump()) == parcel
    assert Parcel.parse("{}") is None
