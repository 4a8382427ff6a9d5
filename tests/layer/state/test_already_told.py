"""A late event says whether it only repeats what was told, and its message is true either way."""

import pytest

from flagwire.destination_kit import message
from flagwire.model.event import Event
from flagwire.runtime import clock
from tests.support.reports import REPORTS, Edit, Served, report
from tests.support.signing import SECRET

ON, OFF = Served(True), Served(False)


def last_told(cloud):
    event = Event(**cloud.published()[-1])
    assert event.model_dump() in cloud.stored()
    return event.late, event.already_told


def lost_switch(cloud):
    lost = Edit(2, clock.now(), ON, OFF)
    cloud.wait(10)
    return lost


def found_off_by_comparison(cloud):
    report(cloud, "launchdarkly", Edit(9, clock.now(), OFF, Served(False, 1)))
    cloud.recover()
    cloud.recover()
    assert cloud.published()[-1]["via"] == "comparison"


def turn_on(cloud, number):
    report(cloud, "launchdarkly", Edit(number, clock.now(), OFF, ON))
    cloud.wait(10)


def test_the_webhook_that_follows_a_comparison_says_who_did_it(cloud):
    turn_on(cloud, 1)
    lost = lost_switch(cloud)
    found_off_by_comparison(cloud)
    cloud.post("launchdarkly", REPORTS["launchdarkly"](lost) | {"member": {"firstName": "Noor"}})
    assert last_told(cloud) == (True, "comparison")
    said = message.of(Event(**cloud.published()[-1]))
    assert said.title == "[repeat] Noor turned off checkout in production"
    assert said.notes == ["Not a new change: a comparison found it before this report."]


@pytest.mark.parametrize("switched_back", ["before the comparison", "after it"])
def test_it_is_only_late_if_the_flag_went_back_on(cloud, switched_back):
    turn_on(cloud, 1)
    lost = lost_switch(cloud)
    if switched_back == "before the comparison":
        turn_on(cloud, 3)
    found_off_by_comparison(cloud)
    if switched_back == "after it":
        turn_on(cloud, 10)
    report(cloud, "launchdarkly", lost)
    assert last_told(cloud) == (True, None)


@pytest.mark.parametrize("after", [OFF, Served(True, 1)], ids=["a switch", "an edit"])
def test_a_second_connections_copy(cloud, after):
    cloud.set_secret("launchdarkly", SECRET, "second")
    body = REPORTS["launchdarkly"](Edit(1, clock.now(), ON, after))
    cloud.post("launchdarkly", body)
    assert last_told(cloud) == (False, None)
    cloud.post("launchdarkly", body, "second")
    assert last_told(cloud) == (True, "connection")
    said = message.of(Event(**cloud.published()[-1]))
    assert said.notes == ["Not a new change: another connection reported it first."]


@pytest.mark.parametrize(
    "change",
    [
        lambda account: account.edit("checkout", value=5),
        lambda account: account.create("wallet"),
        lambda account: account.shelve("checkout"),
        lambda account: account.delete("checkout"),
    ],
    ids=["value", "creation", "archiving", "deletion"],
)
def test_the_webhook_for_whatever_sync_found_first(synced_at, change):
    synced = synced_at("growthbook")
    synced.add()
    delayed = change(synced.account)
    synced.settle()
    assert [via for *_, via in synced.told()] == ["comparison"]
    synced.send(delayed)
    assert last_told(synced.cloud) == (True, "comparison")
