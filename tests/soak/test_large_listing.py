import json

from flagwire.runtime import clock
from flagwire.storage import events as stored_events
from flagwire_cli.commands.events import events as list_events
from flagwire_cli.reading.selection import Selection
from tests.support.payloads import read, toggle


def test_listing_is_complete_at_ten_thousand_events(cloud, capsys):
    stack = cloud.stack
    events = [
        read("unleash", toggle(number, True, second=number // 3))[0] for number in range(10_000)
    ]
    for start in range(0, len(events), 25):
        puts = [
            {"PutRequest": {"Item": stored_events.to_item(each, clock.now())}}
            for each in events[start : start + 25]
        ]
        stack.aws.dynamodb.batch_write_item(RequestItems={stack.settings.table: puts})

    list_events(stack, Selection(), as_json=True)
    listed = [json.loads(line)["id"] for line in capsys.readouterr().out.splitlines()]
    assert listed == [event.id for event in sorted(events, key=lambda each: each.order)]
