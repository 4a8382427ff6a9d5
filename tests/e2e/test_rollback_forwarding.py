"""Release 1.1's own forward function takes over from this one, and hands back."""

import time

import pytest

from tests.support.forwarding import off, started


@pytest.fixture
def forwarding(cloud):
    with started(cloud) as running:
        yield running


def keys(receiver):
    return [each.json["data"]["resource"]["key"] for each in receiver.taken]


def test_every_event_is_sent_once_across_a_rollback_and_the_next_upgrade(forwarding, release):
    receiver, cloud = forwarding.add("hook", "webhook"), forwarding.cloud
    receiver.refuses = lambda body: b'"refused"' in body
    forwarding.publish(off(1, key="sent"), off(2, key="refused"))
    forwarding.run()
    receiver.refuses, receiver.answer = lambda body: False, lambda: (503, "down", {})
    forwarding.publish(off(3, key="in-the-outbox"))
    forwarding.run()
    cloud.wait(60)

    with release.deployed(cloud):
        receiver.answer = lambda: (200, "ok", {})
        forwarding.publish(off(1, key="sent"), off(4, key="meanwhile"))
        forwarding.run()
        assert keys(receiver) == ["sent", "meanwhile"]
        # The refused event, and the wake-up that release 1.1 cannot read.
        assert forwarding.ask("list")["dead_letters"] == 2
        assert forwarding.ask("retry", before=time.time()) == {"revived": 1}
        forwarding.run()
        assert keys(receiver)[2:] == ["refused"]
        receiver.answer = lambda: (503, "down", {})
        forwarding.publish(off(5, key="in-the-queue"))
        forwarding.run()

    receiver.answer = lambda: (200, "ok", {})
    cloud.wait(60)
    forwarding.publish(off(4, key="meanwhile"))
    forwarding.ask("retry", before=time.time())
    forwarding.run(120, step=30)
    assert sorted(keys(receiver)[3:]) == ["in-the-outbox", "in-the-queue"]
    listed = forwarding.ask("list")
    assert (listed["waiting"], listed["dead_letters"]) == (0, 0)
