"""Whatever writes a flag's state keeps all that a release stored there."""

import pytest

from flagwire.model import times
from flagwire.model.event import Resource, Snapshot
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime import clock
from flagwire.state import flag_ids, statements
from flagwire.state.facts import Change, Facts
from flagwire.state.record import PROJECT, Record, scope_of
from flagwire.state.when import of_import
from flagwire.storage.record_format import record_in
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


def by_a_comparison(cloud, pipeline, event):
    pipeline.introduce(
        event.but(type="flag.updated", changes=["value"], via="comparison"), Progress()
    )


def by_an_import(cloud, pipeline, event):
    seen = statements.sighted(True, of_import(event.occurred_at))
    pipeline.records.add(event, Record({scope_of("canary"): seen}))


def by_an_absence(cloud, pipeline, event):
    ending = Change(of_import(event.occurred_at), "default")
    pipeline.records.add(event, Record({PROJECT: Facts(gone=ending)}))


@pytest.mark.parametrize(
    "write",
    [by_webhook, by_a_late_webhook, by_recovery, by_a_comparison, by_an_import, by_an_absence],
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

    [now] = (flag for flag in pipeline.records.every_flag(vendor) if flag.key == key)
    assert now.id == flag_ids.flag_id(event)
    assert now.record != record_in(old), "it wrote nothing"
    for scope, kind, was in record_in(old).pieces():
        kept = getattr(now.record[scope], kind)
        if kind != "project":
            assert (kept.when.time, kept.when.event_id) == (was.when.time, was.when.event_id), kind
            assert kept[1:] == was[1:] or kind == "switch", kind
