"""A vendor whose clock is an hour out. Its API's `Date` shows that, unless a proxy sets it."""

from datetime import timedelta

import pytest

from tests.support.follower import beliefs
from tests.support.reports import heard
from tests.support.stand_ins import STAND_INS

pytestmark = [
    pytest.mark.parametrize("is_behind_proxy", [False, True], ids=["shown", "not shown"]),
    pytest.mark.parametrize("hours", [1, -1], ids=["ahead", "behind"]),
    pytest.mark.parametrize("vendor", STAND_INS),
]


@pytest.fixture
def synced(synced_at, vendor, hours, is_behind_proxy):
    synced = synced_at(vendor, clock_error=timedelta(hours=hours), is_behind_proxy=is_behind_proxy)
    synced.cloud.wait(3600)
    synced.add()
    return synced


def assert_followed(synced, directions):
    """It is still so once our clock has passed every time that the vendor stated."""
    synced.run(after=3300)
    synced.settle()
    assert [enabled for _, enabled in heard(synced.cloud)] == directions
    assert beliefs(synced.cloud.published()) == {("checkout", "production"): directions[-1]}
    assert synced.state() == synced.account.state()


def test_each_reported_switch_is_told_once_and_none_is_late(synced):
    for _ in range(3):
        synced.send(synced.account.switch("checkout"))
        synced.run()
    assert_followed(synced, [False, True, False])
    assert [(each["via"], each["late"]) for each in synced.cloud.published()] == [
        ("webhook", False)
    ] * 3


def test_a_delayed_switch_that_sync_covered_for_is_not_told_again_and_the_next_is_news(synced):
    delayed = synced.account.switch("checkout")
    synced.settle()
    assert heard(synced.cloud) == [("production", False)]
    synced.send(delayed)
    synced.send(synced.account.switch("checkout"))
    assert_followed(synced, [False, True])
