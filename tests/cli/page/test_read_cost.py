"""The first screen costs the same however much is stored."""

from flagwire.runtime import clock
from flagwire.storage import events as stored_events
from tests.support.payloads import read, toggle


def fill(cloud, numbers):
    events = [read("unleash", toggle(n, True, f"flag-{n // 2}", second=n))[0] for n in numbers]
    for start in range(0, len(events), 25):
        batch = events[start : start + 25]
        items = [stored_events.to_item(each, clock.now()) for each in batch]
        puts = [{"PutRequest": {"Item": item}} for item in items]
        cloud.aws.dynamodb.batch_write_item(RequestItems={cloud.stack.settings.table: puts})
    for event in events[::2]:
        cloud.stack.records.settle(event)


def test_ten_times_the_history_needs_no_more_reads(cloud, get):
    reads = []
    cloud.aws.dynamodb.meta.events.register(
        "after-call", lambda parsed, **_: reads.append(parsed.get("ScannedCount", 1))
    )

    def cost(path):
        reads.clear()
        assert get(path).code == 200
        return list(reads)

    fill(cloud, range(260))
    small = cost("/"), cost("/flags")
    fill(cloud, range(260, 2600))
    assert (cost("/"), cost("/flags")) == small
    assert small[0] == [250]
