"""With no token: a switch that a webhook's snapshot shows, and that no event reported."""

import pytest

from flagwire.runtime import clock
from tests.support.payloads import assert_events, toggle
from tests.support.reports import Edit, Served, heard, report
from tests.support.stand_ins import STAND_INS

ON, OFF = Served(True), Served(False)


def edit_shows_off(cloud, vendor):
    report(cloud, vendor, Edit(1, clock.now(), OFF, ON))
    cloud.wait(10)
    lost = Edit(2, clock.now(), ON, OFF)
    cloud.wait(10)
    report(cloud, vendor, Edit(3, clock.now(), OFF, Served(False, 1)))
    return lost


@pytest.mark.parametrize("vendor", ["launchdarkly", "growthbook", "flipswitch", "flagship"])
def test_it_is_published_after_a_minute_and_its_webhook_is_then_late(cloud, vendor):
    lost = edit_shows_off(cloud, vendor)
    cloud.wait(59)
    cloud.invoke("recovery", {})
    assert heard(cloud) == [("production", True)]
    cloud.recover()
    expected = {"type": "flag.disabled", "via": "comparison", "actor": None, "late": False}
    assert_events(cloud.published()[2:], [expected])
    report(cloud, vendor, lost)
    cloud.recover()
    assert heard(cloud) == [("production", True), ("production", False)]
    assert [item for item in cloud.items() if item["pk"]["S"] == "held"] == []


@pytest.mark.parametrize("meanwhile", ["its webhook", "a switch back"])
def test_it_is_dropped_when_something_explains_it(cloud, meanwhile):
    lost = edit_shows_off(cloud, "launchdarkly")
    cloud.wait(30)
    report(
        cloud, "launchdarkly", lost if meanwhile == "its webhook" else Edit(4, clock.now(), OFF, ON)
    )
    cloud.recover()
    assert {detail["via"] for detail in cloud.stored()} == {"webhook"}


@pytest.mark.parametrize("vendor", ["launchdarkly", "growthbook"])
def test_an_edit_in_another_environment_can_show_it(cloud, vendor):
    account = STAND_INS[vendor]()
    account.close()
    cloud.post(vendor, *account.create("checkout", enabled=True))
    account.switch("checkout")
    cloud.wait(30)
    cloud.post(vendor, *account.edit("checkout", "staging"))
    cloud.recover()
    assert heard(cloud) == [("production", False)]
    assert [row.enabled for row in cloud.state()] == [False, True]


def test_reviving_an_unleash_flag_switches_off_what_was_on(cloud):
    cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(2, False, environment="staging"))
    cloud.post("unleash", toggle(3, True) | {"type": "feature-revived", "environment": None})
    cloud.recover()
    assert heard(cloud)[2:] == [("production", False)]
