"""The released `StateStore` shares its table with the present code."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from flagwire import doubtful, facts, state, state_store, times
from flagwire.pipeline import Pipeline
from flagwire.storage import record_format, records
from flagwire_cli import queries
from tests.compat.questions import OFF, ON, at, edit
from tests.support import payloads
from tests.support.reports import Edit, Served, report


def state_item(cloud):
    [item] = (each for each in cloud.items() if each["pk"]["S"] == state_store.PARTITION)
    return item


def test_what_it_writes_is_in_the_present_format_and_counts_for_a_webhook(cloud):
    states = Pipeline(cloud.aws, cloud.stack.settings).states
    assert isinstance(states, state_store.StateStore)
    assert states.apply(edit("launchdarkly", -10, ON, OFF)) is False
    assert state_item(cloud)["format_version"] == {"N": record_format.FORMAT}
    assert state_store.FORMAT == record_format.FORMAT
    report(cloud, "launchdarkly", Edit(1, at(-20), OFF, ON))
    assert [detail["late"] for detail in cloud.published()] == [True]


@pytest.mark.parametrize("is_packed", [False, True])
def test_it_reads_format_3_as_format_2(cloud, monkeypatch, is_packed):
    if is_packed:
        monkeypatch.setattr(record_format, "PACK_OVER_BYTES", 0)
    # The last has a stamp that is not its time, which format 2 could not spell.
    for number, (before, after) in enumerate([(OFF, ON), (ON, Served(True, 1))]):
        report(cloud, "flagsmith", Edit(number, at(-2), before, after))
        cloud.wait(30)
    assert (record_format.PACKED in state_item(cloud)) is is_packed

    states, (first, last) = cloud.stack.states, cloud.published()
    [flag] = states.every_flag("flagsmith")
    event = queries.event(cloud.stack, last["id"])
    scope = state.scope(event)
    assert flag == states.flag(flag.id)
    assert flag.facts == states.known(event) == state_store.facts_in(state_item(cloud))
    assert facts.newest(flag.facts, "value", scope) == facts.Fact(f"{event.order} [1]")
    assert facts.newest(flag.facts, "switched", scope).data == [True, first["actor"]["email"]]
    step = doubtful.Step(*facts.newest(flag.facts, "step", scope).data)
    assert (step.vendor_time, step.received_at) == (times.stamp(at(-2)), event.received_at)
    assert list(state.rows("flagsmith", flag.key, flag.facts)) == cloud.state()
    stale = edit("flagsmith", 60, OFF, Served(True, 2))
    assert doubtful.judged(stale, flag.facts, states.value_of).changes == ["value"]


def test_a_reset_environment_is_not_given_as_an_unreported_switch(cloud):
    event = edit("unleash", -10, ON, OFF).but(type="environment.created")
    event = event.noted(event.notes._replace(all_off=True))
    assert cloud.stack.states.settle(event) == (event, {}, False, None, ())


@pytest.mark.parametrize(
    ("raised", "caught"),
    [(records.StateFull, state_store.StateFull), (records.StateBusy, state_store.StateBusy)],
)
def test_the_released_exceptions_are_those_that_the_writer_raises(raised, caught):
    assert raised is caught


def unleash_event(number, what, key, environment, second):
    body = payloads.toggle(number, what is True, key, environment, second)
    if isinstance(what, str):
        body |= {"type": f"feature-{what}", "environment": None}
    return payloads.read("unleash", body)[0]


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


def without_times(known):
    """The present rules move a switch by a millisecond if it shares the last one's time."""
    return {name: text.partition("#")[2] for name, text in known.items()}


# Shrinking a failure takes minutes, since every example adds to the same table.
@settings(max_examples=60, phases=[Phase.generate])
@given(data=st.data())
def test_any_arrival_order_with_duplicates_gives_the_same_state(cloud, data):
    key = f"flag-{len(list(queries.flags(cloud.stack, None)))}"
    step = st.tuples(
        st.sampled_from([True, False, "created", "archived", "revived", "deleted"]),
        st.sampled_from(["production", "staging"]),
        st.integers(0, 6),
    )
    steps = enumerate(data.draw(st.lists(step, min_size=1, max_size=7)))
    events = [unleash_event(n, what, key, *where_and_when) for n, (what, *where_and_when) in steps]
    repeats = data.draw(st.lists(st.sampled_from(events), max_size=3))
    for event in data.draw(st.permutations(events + repeats)):
        cloud.stack.states.apply(event)

    [flag] = (each for each in queries.flags(cloud.stack, None) if each.key == key)
    for row in state.rows("unleash", key, flag.facts):
        assert (row.enabled, row.archived, row.deleted) == played_in_order(events, row.environment)
    assert without_times(flag.facts) == without_times(state.fold(events))
