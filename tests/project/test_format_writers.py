"""Whatever writes a flag's state keeps all that a release stored there."""

import pytest

from flagwire.model import times
from flagwire.model.event import Resource, Snapshot
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime import clock
from flagwire.state import facts, flag_ids
from flagwire.state.facts import PROJECT, Fact, text_of
from flagwire.storage.states import facts_in
from flagwire.sync.comparison import imported_order
from flagwire_cli.deployment.stack import LOCAL
from tests.support import payloads
from tests.support.formats import pinned, restore

FLAGS = [
    ("v1", "flipswitch", "express-checkout"),
    ("v1", "launchdarkly", "express-checkout"),
    ("v1", "unleash", "express-checkout"),
    ("v2-state", "flagship", "checkout"),
    ("v2-state", "flagsmith", "checkout"),
    ("v2-state", "launchdarkly", "born-on"),
    ("v2-state", "unleash", "checkout"),
    ("v2-sync", "growthbook", "checkout"),
]


def switch_in_a_new_environment(cloud, vendor, key):
    """A switch that is about the pinned flag, and contradicts nothing that is known of it."""
    [template] = payloads.read("unleash", payloads.toggle(1, True, key))
    stored = (each for each in cloud.stored() if each["vendor"] == vendor)
    earlier = next((each for each in stored if each["resource"]["key"] == key), None)
    ids = template.vendor_ids.model_copy(update=earlier["vendor_ids"] if earlier else {})
    return template.but(
        id="0" * 32,
        vendor=vendor,
        occurred_at=times.stamp(clock.now()),
        project=earlier["project"] if earlier else "storefront",
        environment="canary",
        resource=Resource(kind="flag", key=key),
        after=Snapshot(enabled=True),
        vendor_ids=ids.model_copy(update={"environment": "canary"}),
    )


def by_webhook(cloud, pipeline, event):
    pipeline.introduce(event, Progress())


def by_a_late_webhook(cloud, pipeline, event):
    pipeline.introduce(event.but(occurred_at="2020-01-01T00:00:00.000Z"), Progress())


def by_recovery(cloud, pipeline, event):
    pipeline.add(event)
    cloud.recover()


def by_a_held_comparison(cloud, pipeline, event):
    pipeline.held.hold(event.but(via="comparison"))
    cloud.recover()


def by_an_import(cloud, pipeline, event):
    order = imported_order(event.occurred_at)
    pipeline.states.record(event, {f"on#{facts.scope_of('canary')}": text_of(order, [])})


def by_an_absence(cloud, pipeline, event):
    ending = text_of(imported_order(event.occurred_at), ["default", None, None, None, None])
    pipeline.states.record(event, {f"gone#{PROJECT}": ending})


@pytest.mark.parametrize(
    "write",
    [by_webhook, by_a_late_webhook, by_recovery, by_a_held_comparison, by_an_import, by_an_absence],
)
@pytest.mark.parametrize(("format_", "vendor", "key"), FLAGS)
def test_a_writer_converts_the_item_and_loses_no_fact(cloud, write, format_, vendor, key):
    restore(cloud, format_).wait(60)
    [old] = (
        item
        for item in pinned(format_)["items"]
        if item["sk"]["S"].startswith(f"{vendor}#") and item.get("flag_key") == {"S": key}
    )
    event, pipeline = switch_in_a_new_environment(cloud, vendor, key), Pipeline(cloud.aws, LOCAL)
    assert old["sk"]["S"] in (flag_ids.flag_id(event), flag_ids.former_id(event))
    write(cloud, pipeline, event)

    [now] = (flag for flag in pipeline.states.every_flag(vendor) if flag.key == key)
    assert now.id == flag_ids.flag_id(event)
    assert facts.newer(now.facts, facts_in(old)), "it wrote nothing"
    for name in facts_in(old).keys() - {f"project#{PROJECT}"}:
        was, kept = Fact(facts_in(old)[name]), Fact(now.facts[name])
        assert (kept.time, kept.event_id, kept.data) == (was.time, was.event_id, was.data), name
