"""A connection's server, a destination's service and `already_told`, as pinned in v3-messages."""

from flagwire.forward import destination
from flagwire.model.event import Event
from flagwire.pipeline import limits
from flagwire_cli.deployment.stack import LOCAL
from tests.support.formats import pinned, restore
from tests.support.payloads import toggle

V3 = pinned("v3-messages")
LINK = "https://unleash.example.com/flags/projects/storefront/features/checkout"


def test_a_connections_server_gives_a_link_with_no_further_call(cloud):
    restore(cloud, "v3-messages").post("unleash", toggle(1, True), "linked")
    assert [event["url"] for event in cloud.published()] == [LINK]
    assert [call for call in cloud.faults.calls if "Parameter" in call] == ["GetParametersByPath"]


def test_a_request_that_was_parked_gets_the_link_too(cloud, monkeypatch):
    restore(cloud, "v3-messages")
    monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", 0.02)
    cloud.faults.on(GetParametersByPath="error")
    with cloud.faults.armed():
        assert cloud.post("unleash", toggle(1, True), "linked").code == 503
    cloud.faults.clear()
    cloud.recover()
    assert [event["url"] for event in cloud.published()] == [LINK]


def test_a_destination_keeps_its_service_and_one_without_is_stored_as_before():
    path = destination.path(LOCAL.stack, "timeline")
    found = destination.Destination.parse(V3["parameters"][path])
    assert (found.address.service, found.dump()) == ("checkout-api", V3["parameters"][path])
    [released] = pinned("v2-forward")["parameters"].values()
    assert destination.Destination.parse(released).dump() == released


def test_a_late_event_keeps_who_told_of_it():
    assert Event.model_validate_json(V3["late_event"]).already_told == "comparison"
