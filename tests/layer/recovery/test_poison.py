"""No delivery can hold up recovery for the others."""

from contextlib import suppress

import pytest

from flagwire.pipeline import limits, translate
from flagwire.recovery import draining
from flagwire.vendor_kit import payload
from flagwire.vendor_kit.payload import Unreadable
from flagwire_cli.commands.retry import retry
from tests.support import payloads
from tests.support.cloud import metrics_in
from tests.support.faults import Died
from tests.support.payloads import batch, edited, toggle


def spool(cloud, vendor, body):
    cloud.faults.on(PutItem="error")
    answer = cloud.post(vendor, body)
    assert answer.outcome == (200, "deferred")
    cloud.faults.clear()
    cloud.wait(1)
    return answer.ids


def poison(cloud, kind):
    cloud.faults.choose(
        lambda operation, body: kind if operation == "PutItem" and b"poison" in body else None
    )


@pytest.mark.parametrize("kind", ["die", "too large", "hang"])
def test_one_that_keeps_failing_is_set_aside_and_can_be_retried(cloud, kind, capsys, monkeypatch):
    if kind == "hang":
        monkeypatch.setattr(draining, "LONGEST_TURN_SECONDS", 1)
    poisoned = spool(cloud, "unleash", toggle(1, False, "poison"))
    healthy = spool(cloud, "unleash", toggle(2, False))
    poison(cloud, kind)
    for run in range(draining.MAX_ATTEMPTS + 1):
        with suppress(Died):
            cloud.recover()
        # It can kill one run before it is known for what it is.
        assert run == 0 or cloud.published_ids() == healthy
    assert (cloud.objects("spool/"), len(cloud.objects("stuck/"))) == ([], 1)
    assert metrics_in(capsys.readouterr().out)[-1]["Unreadable"] == [1]

    cloud.faults.clear()
    retry(cloud.stack)
    assert (cloud.published_ids(), cloud.objects("")) == (healthy + poisoned, [])


@pytest.mark.parametrize("kind", ["error", "throttle", "timeout after"])
def test_an_outage_sets_nothing_aside(cloud, kind):
    ids = spool(cloud, "unleash", toggle(1, False, "poison"))
    poison(cloud, kind)
    for _ in range(draining.MAX_ATTEMPTS + 2):
        cloud.recover()
    cloud.faults.clear()
    cloud.recover()
    assert (cloud.published_ids(), cloud.objects("")) == (ids, [])


def test_a_large_batch_takes_turns_with_what_came_after_it(cloud, monkeypatch):
    monkeypatch.setattr(draining, "TURN_SECONDS", 0)
    large = spool(cloud, "statsig", batch(range(45)))
    small = [*spool(cloud, "statsig", batch([99])), *spool(cloud, "unleash", toggle(1, False))]
    cloud.recover()
    assert cloud.published_ids() == large[:10] + small[::-1] + large[10:]


@pytest.mark.parametrize(
    ("vendor", "body", "reason"),
    [
        ("flagsmith", {"data": [{}] * 650_000}, "200,000 objects"),
        ("flagsmith", {"data": [0] * 650_000}, "10,000 items"),
        ("launchdarkly", {"kind": "flag", "accesses": [0] * 650_000}, "10,000 items"),
        ("launchdarkly", {"target": {"resources": [0] * 650_000}}, "10,000 items"),
        (
            "flagsmith",
            {"data": {"new_state": {"multivariate_feature_state_values": [0] * 650_000}}},
            "10,000 items",
        ),
    ],
    ids=range(5),
)
def test_a_body_past_a_limit_is_kept_and_never_reaches_the_spool(
    cloud, vendor, body, reason, monkeypatch
):
    monkeypatch.setattr(limits, "WAIT_FOR_WORK_UNTIL", 600)
    monkeypatch.setattr(limits, "ANSWER_BY", 600)
    answer = cloud.post(vendor, body)
    assert (answer.outcome, reason in answer.body["reason"]) == ((200, "unreadable"), True)
    assert [key.partition("/")[0] for key in cloud.stack.bucket.keys("")] == ["unreadable"]


def test_changes_up_to_the_limit_are_read(monkeypatch):
    monkeypatch.setattr(translate, "MAX_ITEMS", 5)
    *events, problem = payloads.read("statsig", batch(range(9)))
    assert (len(events), type(problem)) == (5, Unreadable)


@pytest.mark.parametrize("is_changed", [False, True])
def test_a_huge_value_in_thousands_of_environments_is_parsed_once(monkeypatch, is_changed):
    value = payloads.encode({f"key-{n}": n for n in range(22_000)}).decode()
    environments = {f"e{n}": {"enabled": True} for n in range(3000)}
    edits = {
        "data.object.valueType": "json",
        "data.object.defaultValue": value,
        "data.object.environments": environments,
        "data.previous_attributes": (
            {"defaultValue": value.replace("21999}", "0}")}
            if is_changed
            else {"environments": environments | {"e7": {"enabled": False}}}
        ),
    }
    parsed, decode = [], payload._DECODER.decode
    monkeypatch.setattr(payload._DECODER, "decode", lambda text: parsed.append(1) or decode(text))
    events = payloads.read("growthbook", edited("growthbook", "flag-on", edits))
    assert (len(parsed), len(events)) == ((3, 3000) if is_changed else (2, 1))
    assert {(event.truncated, event.after.enabled, event.after.value) for event in events} == {
        (True, True, None)
    }


def test_too_many_lists_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.setattr(payload._DECODER, "decode", lambda _: pytest.fail("it was parsed"))
    [problem] = payloads.read("generic", b"[" + b"[[[[]]]]," * 440_000 + b"[]]")
    assert str(problem) == "the JSON has more than 200,000 objects and lists"


@pytest.mark.parametrize("text", ["[{", '"[', '\\"{', "[\\"])
def test_only_brackets_outside_strings_count_towards_the_limit(text):
    most = [text * 1000, text, *[[]] * (payload.MAX_CONTAINERS - 1)]
    assert payload.parse(payloads.encode(most)) == most
    with pytest.raises(Unreadable, match="200,000 objects"):
        payload.parse(payloads.encode([*most, {}]))


def test_json_inside_strings_shares_one_limit(monkeypatch):
    monkeypatch.setattr("flagwire.vendors.growthbook.webhook.MAX_CONTAINERS", 5)
    values = {"a": "[[1],[]]", "b": "[[2],[]]"}

    def environments(on):
        return {key: {"enabled": on, "defaultValue": value} for key, value in values.items()}

    edits = {
        "data.object.valueType": "json",
        "data.object.environments": environments(True),
        "data.previous_attributes": {"environments": environments(False)},
    }
    events = payloads.read("growthbook", edited("growthbook", "flag-on", edits))
    assert [(event.changes, event.after.value) for event in events] == [
        (["enabled"], [[1], []]),
        (["enabled"], "[[2],[]]"),
    ]
