"""Last known state, and `late`."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flagwire.model import times
from flagwire.state import flag_rows
from flagwire.storage.records import RecordStore
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.reading import flags
from tests.support import payloads
from tests.support.payloads import edited, toggle
from tests.support.signing import SECRET


def lifecycle(number, verb, **options):
    return toggle(number, True, **options) | {"type": f"feature-{verb}", "environment": None}


def send(cloud, *bodies, vendor="unleash"):
    for body in bodies:
        assert cloud.post(vendor, body).code == 200
        cloud.wait(1)


def grid(cloud, at=None):
    return {
        row.environment: "deleted" if row.deleted else "archived" if row.archived else row.enabled
        for row in cloud.state(at)
    }


def lateness(cloud):
    return [detail["late"] for detail in cloud.published()]


def test_an_older_event_is_stored_and_published_late_and_changes_nothing(cloud):
    send(cloud, toggle(2, False), toggle(1, True), toggle(0, True, environment="staging"))
    assert lateness(cloud) == [False, True, False]
    assert sorted(cloud.stored(), key=str) == sorted(cloud.published(), key=str)
    assert grid(cloud) == {"production": False, "staging": True}


def test_each_fact_follows_the_newest_event_that_states_it(cloud):
    edit = toggle(2, True) | {"type": "feature-strategy-add", "createdBy": "ivo@example.com"}
    send(cloud, edit, toggle(1, False))
    [row] = cloud.state()
    assert (row.enabled, row.switched_by, row.updated_by) == (
        False,
        "noor.haddad@example.com",
        "ivo@example.com",
    )
    assert row.switched_at < row.updated_at
    assert lateness(cloud) == [False, False]


def test_a_late_event_still_supplies_a_fact_that_nothing_newer_stated(cloud):
    def rules(second, after):
        edits = {
            "eventId": second,
            "occurredAt": f"2026-03-14T09:00:0{second}Z",
            "payload.after": after,
        }
        return edited("flipswitch", "flag_rules_updated_on", edits)

    send(
        cloud,
        rules(2, {"enabled": True}),
        rules(1, {"enabled": False, "value": 0}),
        vendor="flipswitch",
    )
    [row] = cloud.state()
    assert (row.enabled, row.value, lateness(cloud)) == (True, 0, [False, True])


def test_an_override_never_changes_the_flags_own_state(cloud):
    names = (
        "flag_updated_by_api_key",
        "flag_updated_identity_override",
        "flag_deleted_edge_identity",
    )
    send(cloud, *(payloads.raw("flagsmith", name) for name in names), vendor="flagsmith")
    assert grid(cloud) == {"production": False}


def test_a_project_wide_delete_covers_every_environment_even_one_heard_from_later(cloud):
    send(cloud, toggle(1, True), lifecycle(5, "deleted"), toggle(2, True, environment="staging"))
    assert grid(cloud) == {"production": "deleted", "staging": "deleted"}
    assert [row.enabled for row in cloud.state()] == [None, None]
    assert lateness(cloud) == [False, False, True]


def test_an_update_with_no_time_of_its_own_does_not_revive_a_deleted_flag(cloud):
    names = ("flag_deleted", "flag_updated_toggle")
    send(cloud, *(payloads.raw("flagsmith", name) for name in names), vendor="flagsmith")
    assert grid(cloud) == {"production": "deleted"}


def test_a_recreated_flag_is_live_and_inherits_nothing(cloud):
    send(
        cloud,
        toggle(1, True),
        lifecycle(2, "archived"),
        lifecycle(4, "created"),
        lifecycle(3, "deleted"),
    )
    assert grid(cloud) == {"production": None}
    assert lateness(cloud)[-1] is True


def test_a_change_dated_after_the_deletion_shows_a_recreation_that_was_missed(cloud):
    send(cloud, lifecycle(1, "deleted"), toggle(2, True))
    assert grid(cloud) == {"production": True}


def test_archive_and_restore(cloud):
    send(cloud, toggle(1, True), lifecycle(2, "archived"))
    assert grid(cloud) == {"production": "archived"}
    send(cloud, lifecycle(3, "revived"))
    # Unleash turns every environment off as it revives a flag.
    assert grid(cloud) == {"production": False}


def test_within_one_instant_nothing_is_late_and_a_deletion_is_last(cloud):
    send(
        cloud,
        lifecycle(1, "deleted", second=9),
        toggle(2, True, second=9),
        lifecycle(3, "created", second=9),
    )
    assert (grid(cloud), lateness(cloud)) == ({"production": "deleted"}, [False] * 3)


def test_environments_go_by_id_where_there_is_one(cloud):
    def rules(name, number, environment):
        edits = {"eventId": number, "payload.environment": environment}
        return edited("flipswitch", f"flag_rules_updated_{name}", edits)

    send(
        cloud,
        rules("on", 1, {"id": 1, "name": "QA"}),
        rules("on", 2, {"id": 2, "name": "QA"}),
        rules("on", 3, {"id": 3, "name": "Old name"}),
        rules("off", 4, {"id": 3, "name": "New name"}),
        rules("off", 5, {"id": 2, "name": "QA"}),
        vendor="flipswitch",
    )
    rows = [(row.environment, row.environment_id, row.enabled) for row in cloud.state()]
    assert rows == [("new-name", "3", False), ("qa", "1", True), ("qa", "2", False)]


@pytest.mark.parametrize(
    ("vendor", "name", "rows"), [("flagsmith", "flag_updated_toggle", 1), ("unleash", "flag-on", 2)]
)
def test_connections_share_a_flag_only_where_ids_show_that_it_is_the_same(
    cloud, vendor, name, rows
):
    cloud.set_secret(vendor, SECRET, "second")
    for connection in ("default", "second"):
        cloud.post(vendor, payloads.raw(vendor, name), connection)
    assert len(cloud.state()) == rows


def test_the_state_at_a_past_moment(cloud):
    send(cloud, lifecycle(30, "deleted"), toggle(20, False), toggle(10, True))
    start = times.parse(toggle(0, True)["createdAt"])
    assert [grid(cloud, start + timedelta(seconds=second)) for second in (9, 10, 29, 30)] == [
        {},
        {"production": True},
        {"production": False},
        {"production": "deleted"},
    ]


@settings(max_examples=60)
@given(data=st.data())
def test_any_arrival_order_with_duplicates_gives_the_same_state(cloud, data):
    key = f"flag-{len(list(flags.every(cloud.stack, None)))}"
    step = st.tuples(
        st.sampled_from([True, False, "created", "archived", "revived", "deleted"]),
        st.sampled_from(["production", "staging"]),
        st.integers(0, 6),
    )
    events = [
        payloads.read(
            "unleash",
            toggle(number, what, key, environment, second)
            if isinstance(what, bool)
            else lifecycle(number, what, key=key, second=second),
        )[0]
        for number, (what, environment, second) in enumerate(
            data.draw(st.lists(step, min_size=1, max_size=7))
        )
    ]
    repeats = data.draw(st.lists(st.sampled_from(events), max_size=3))
    store = RecordStore(cloud.aws, LOCAL.table)
    for event in data.draw(st.permutations(events + repeats)):
        store.settle(event)

    [flag] = (each for each in flags.every(cloud.stack, None) if each.key == key)
    for row in flag_rows.of(flag):
        assert (row.enabled, row.archived, row.deleted) == played_in_order(events, row.environment)


def played_in_order(events, environment):
    enabled, archived, deleted = None, False, False
    for event in sorted(events, key=lambda each: each.order):
        if event.environment not in (None, environment):
            continue
        deleted = event.type == "flag.deleted"
        if deleted:
            enabled, archived = None, False
        elif event.after:
            enabled = event.after.enabled
        else:
            archived = event.type == "flag.archived"
            enabled = {"flag.created": None, "flag.restored": False}.get(event.type, enabled)
    return enabled, archived, deleted
