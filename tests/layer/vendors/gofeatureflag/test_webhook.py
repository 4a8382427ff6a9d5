from concurrent.futures import ThreadPoolExecutor

from tests.support.payloads import assert_reads
from tests.support.reports import heard

ON = {"variations": {"a": 1}, "defaultRule": {"variation": "a"}}
OFF = ON | {"disable": True}


def body(replica=0, **flags):
    return {"meta": {"hostname": f"relay-{replica}", "environment": "production"}, "flags": flags}


def update(old, new, replica=0):
    return body(replica, updated={"checkout": {"old_value": old, "new_value": new}})


def send(cloud, *bodies):
    statuses = []
    for each in bodies:
        statuses.append(cloud.post("gofeatureflag", each).body["status"])
        cloud.wait(1)
    return statuses


def types(cloud):
    return [detail["type"].removeprefix("flag.") for detail in cloud.published()]


def test_five_replicas_are_one_event_and_off_on_off_is_three(cloud):
    for old, new in [(ON, OFF), (OFF, ON)] * 2 + [(ON, OFF)]:
        assert (
            send(cloud, *(update(old, new, n) for n in range(5)))
            == ["accepted"] + ["duplicate"] * 4
        )
    assert types(cloud) == ["disabled", "enabled"] * 2 + ["disabled"]


def test_replicas_that_report_at_once_are_one_event(cloud):
    for old, new in [(ON, OFF), (OFF, ON), (ON, OFF)]:
        with ThreadPoolExecutor(5) as pool:
            list(
                pool.map(
                    lambda each: cloud.post("gofeatureflag", each),
                    [update(old, new, n) for n in range(5)],
                )
            )
        cloud.wait(60)
    cloud.recover()
    assert types(cloud) == ["disabled", "enabled", "disabled"]


def test_a_replica_that_missed_a_step_does_not_report_the_switch_again(cloud):
    edited = OFF | {"defaultRule": {"variation": "b"}}
    send(cloud, update(ON, OFF), update(ON, edited, 1), update(OFF, edited))
    assert [(each["type"], each["changes"]) for each in cloud.published()] == [
        ("flag.disabled", ["enabled"]),
        ("flag.updated", ["targeting"]),
    ]


def test_an_instance_that_announces_known_flags_creates_nothing(cloud):
    send(cloud, body(added={"checkout": ON, "banner": ON}), update(ON, OFF))
    items = cloud.items()
    announcement = body(1, added={"checkout": OFF, "banner": ON | {"disable": False}})
    assert (send(cloud, announcement, announcement), cloud.items()) == (["duplicate"] * 2, items)
    cloud.recover()
    assert types(cloud) == ["created", "created", "disabled"]


def test_a_flag_that_was_switched_while_no_instance_ran_still_fires(cloud):
    send(cloud, body(added={"checkout": ON}), body(1, added={"checkout": OFF}))
    cloud.recover()
    assert heard(cloud) == [("production", False)]


def test_a_flag_can_be_deleted_and_added_again_as_it_was(cloud):
    for _ in range(3):
        send(
            cloud,
            *(
                body(n, **{action: {"checkout": ON}})
                for action in ("added", "deleted")
                for n in (0, 1)
            ),
        )
    send(cloud, body(added={"checkout": ON}), update(ON, OFF))
    cloud.recover()
    assert types(cloud) == ["created", "deleted"] * 3 + ["created", "disabled"]
    assert [(row.deleted, row.enabled) for row in cloud.state()] == [(False, False)]


def test_a_rules_own_disable_is_not_a_switch():
    changed = ON | {"targeting": [{"query": "x", "disable": True}]}
    assert_reads(
        "gofeatureflag", update(ON, changed), [{"type": "flag.updated", "changes": ["targeting"]}]
    )
