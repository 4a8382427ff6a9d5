from flagwire.runtime import clock
from flagwire.storage import events as stored_events
from tests.support.payloads import read, toggle


def test_listing_is_complete_at_ten_thousand_events(flagwire, local):
    stack = local.stack
    events = [
        read("unleash", toggle(number, True, second=number // 3))[0] for number in range(10_000)
    ]
    for start in range(0, len(events), 25):
        puts = [
            {"PutRequest": {"Item": stored_events.to_item(each, clock.now())}}
            for each in events[start : start + 25]
        ]
        stack.aws.dynamodb.batch_write_item(RequestItems={stack.settings.table: puts})

    listed = [row["id"] for row in flagwire("events", "--json").rows]
    assert listed == [event.id for event in sorted(events, key=lambda each: each.order)]
