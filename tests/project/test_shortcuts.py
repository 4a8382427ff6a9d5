"""The shortcuts in tests/support/speed change no answer, and let no test affect the next."""

import pytest
from botocore.exceptions import ClientError
from botocore.session import Session

from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.deployment.stack import LOCAL
from tests.support.payloads import toggle

KEY = {"pk": {"S": "test"}, "sk": {"S": "item"}}
EVERY_TYPE = {
    "text": {"S": 'é "\U0001f600"'},
    "number": {"N": "1.5"},
    "bytes": {"B": b"\x00\xff"},
    "truth": {"BOOL": False},
    "nothing": {"NULL": True},
    "texts": {"SS": ["a"]},
    "blobs": {"BS": [b"\xfe"]},
    "list": {"L": [{"B": b"\x01"}, {"S": ""}]},
    "map": {"M": {"B": {"S": "not binary"}}},
}


def test_an_item_of_every_type_comes_back_as_it_was_put(cloud):
    cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=KEY | EVERY_TYPE)
    assert cloud.aws.dynamodb.get_item(TableName=LOCAL.table, Key=KEY)["Item"] == KEY | EVERY_TYPE
    assert cloud.items() == [KEY | EVERY_TYPE]


@pytest.mark.parametrize("sizes", [(410_000, 1), (1, 410_000), (205_000, 205_000)])
def test_an_item_over_the_size_limit_is_refused(cloud, sizes):
    large = {f"part{number}": {"S": "x" * size} for number, size in enumerate(sizes)}
    with pytest.raises(ClientError, match="Item size has exceeded"):
        cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=large | KEY)


@pytest.mark.parametrize(("days", "left"), [(3.9, 1), (4, 0)])
def test_a_queue_keeps_a_message_for_four_days(cloud, days, left):
    cloud.post("unleash", toggle(1, True))
    cloud.wait(days * 86_400)
    assert len(cloud.published()) == left


@pytest.mark.parametrize("_turn", range(3))
def test_each_test_starts_with_an_empty_stack(cloud, _turn):
    assert (cloud.items(), cloud.objects(""), cloud.published()) == ([], [], [])
    assert cloud.post("unleash", toggle(1, True)).outcome == (200, "accepted")
    assert cloud.post("unleash", b"?").outcome == (200, "unreadable")
    cloud.set_secret("unleash", "one that would refuse the next turn")


def test_a_copied_client_has_hooks_of_its_own(cloud):
    heard = []
    cloud.aws.dynamodb.meta.events.register("after-call", lambda **_: heard.append(1))
    Aws(PATIENT).dynamodb.get_item(TableName=LOCAL.table, Key=KEY)
    cloud.aws.dynamodb.get_item(TableName=LOCAL.table, Key=KEY)
    assert heard == [1]


def test_a_copied_client_retries_for_as_long_as_a_new_one(cloud):
    def attempts_until_the_quota_is_spent(aws):
        attempts = []
        aws.dynamodb.meta.events.register("response-received", lambda **_: attempts.append(1))
        for _ in range(110):
            with cloud.faults.armed(), pytest.raises(ClientError):
                aws.dynamodb.get_item(TableName=LOCAL.table, Key=KEY)
        return len(attempts)

    cloud.faults.on(GetItem="error")
    expected = attempts_until_the_quota_is_spent(Aws(PATIENT, Session()))
    assert 110 < expected < 220
    assert [attempts_until_the_quota_is_spent(Aws(PATIENT)) for _ in range(2)] == [expected] * 2
