"""The mark that `flagwire send` leaves, as pinned in tests/formats/v3-sent."""

from flagwire_cli.deployment.stack import LOCAL
from tests.support.formats import pinned, restore

[ITEM] = pinned("v3-sent")["items"]
EVENT_ID = "bd5d58e5d55167a984471ba0f8ab10bc"


def test_a_stored_mark_is_read(cloud):
    assert restore(cloud, "v3-sent").stack.sent_by_hand.ids() == {EVENT_ID}


def test_a_mark_is_written_as_pinned(cloud):
    cloud.stack.sent_by_hand.add(EVENT_ID)
    assert ITEM in cloud.aws.dynamodb.scan(TableName=LOCAL.table)["Items"]
