"""A large batch, finished from the spool."""

from flagwire.pipeline import limits
from tests.support.payloads import batch


def test_one_broken_item_in_a_thousand_loses_none_of_the_others(cloud, no_deadline, monkeypatch):
    monkeypatch.setattr(limits, "START_WORK_UNTIL", 0)
    body = batch(range(1000))
    body["data"][500] = "broken"
    answer = cloud.post("statsig", body)
    assert answer.outcome == (200, "deferred")

    def empty_the_queue(operation, _):
        if operation == "PutEvents":
            cloud.envelopes()

    cloud.faults.choose(empty_the_queue)
    while cloud.objects("spool/"):
        cloud.recover()
    keys = sorted(detail["resource"]["key"] for detail in cloud.published())
    assert keys == sorted(f"gate_{number}" for number in range(1000) if number != 500)
    assert len(cloud.objects("unreadable/")) == 1
