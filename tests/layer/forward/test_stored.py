"""What forwarding has stored, in the table and the queues, as pinned in tests/formats."""

import time

from tests.support.forwarding import off


def test_release_1_1s_destinations_marks_and_queued_messages_are_read(forwarding):
    receiver = forwarding.restore("v2-forward")
    forwarding.publish(off(1, key="sent"), off(3, key="elsewhere", environment="staging"))
    forwarding.run(5)
    [request] = receiver.taken
    assert b"owed" in request.body


def test_an_outbox_and_its_wake_up_the_ledger_and_a_dead_letter_are_read(forwarding):
    receiver = forwarding.restore("v3-forward")
    listed = forwarding.ask("list")
    assert (listed["destinations"][0]["waiting"], listed["dead_letters"]) == (1, 1)
    forwarding.run(60, step=20)
    assert forwarding.ask("retry", before=time.time()) == {"revived": 1}
    forwarding.publish(off(5, key="sent"), off(4, key="sent"))
    forwarding.run(5)
    assert sorted(
        (each.json["data"]["resource"]["key"], each.json["overtaken"]) for each in receiver.taken
    ) == [("owed", False), ("refused", False), ("sent", True)]
