from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.payloads import assert_reads, edited

CASES = {
    "several names": (
        {"event": "feature_flag.variation_changed,feature_flag.toggled"},
        [
            {
                "type": "flag.disabled",
                "changes": ["enabled", "value"],
                "after.value": ["true", "false"],
            }
        ],
    ),
    "archived and switched": (
        {"event": "feature_flag.toggled,feature_flag.archived"},
        [{"type": "flag.archived"}, {"type": "flag.disabled"}],
    ),
    "names are unescaped": (
        {"operator": "Zo&#235; &amp; co", "environment.name": "R&amp;D"},
        [{"actor.name": "Zoë & co", "environment": "r&d"}],
    ),
    "a person named like the tester": ({"operator": "webhook-tester"}, [{"type": "flag.disabled"}]),
    "the system": ({"operator": "System"}, [{"actor.kind": "machine"}]),
}


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_body(edits, expected):
    assert_reads("featbit", edited("featbit", "flag-off", edits), expected)


@pytest.mark.parametrize("order", [1, -1])
def test_a_flag_deleted_and_made_again_at_once_is_live(cloud, order):
    made = {"happenedAt": times.stamp(clock.now() - timedelta(seconds=1)), "data.object.id": "new"}
    for body in [edited("featbit", "flag-deleted"), edited("featbit", "flag-created", made)][
        ::order
    ]:
        cloud.post("featbit", body)
        cloud.wait(1)
    assert [row.deleted for row in cloud.state()] == [False]
