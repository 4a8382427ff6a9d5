import pytest

from tests.support.payloads import assert_reads, edited, read, toggle

CASES = {
    "a strategy's name is not the flag's": (
        "targeting-change",
        {},
        {
            "resource.key": "express-checkout",
            "before.targeting.strategy.parameters.rollout": "10",
            "after.targeting.strategy.parameters.rollout": "50",
            "after.enabled": None,
        },
    ),
    "a removed strategy": ("strategy-removed", {}, {"after": None}),
    "the system user": ("flag-off", {"createdByUserId": -1337}, {"actor.kind": "machine"}),
    "a name may be a person or a token": ("flag-off", {}, {"actor.kind": None, "before": None}),
    "a new kind of flag event": (
        "flag-on",
        {"type": "feature-novelty"},
        {"type": "flag.updated", "changes": []},
    ),
    "a draft that names a flag": (
        "flag-off",
        {"type": "change-added"},
        {"type": "audit.recorded", "after": None},
    ),
}


@pytest.mark.parametrize(("name", "edits", "expected"), CASES.values(), ids=CASES)
def test_event(name, edits, expected):
    assert_reads("unleash", edited("unleash", name, edits), [expected])


def test_an_id_reused_after_a_database_restore_is_a_new_event():
    assert (
        read("unleash", toggle(7, True, second=1))[0].id
        != read("unleash", toggle(7, True, second=2))[0].id
    )
