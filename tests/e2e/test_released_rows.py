"""What a release stored opens whole: `flags` shows just what release 1.1 shows for it."""

from datetime import datetime, timedelta

import pytest

from tests.support.formats import restore


@pytest.mark.parametrize("name", ["v1", "v2-state", "v2-sync", "v2-waiting", "v3-sync"])
def test_the_rows_are_the_same_now_and_around_each_event(cloud, release, name):
    restore(cloud, name)
    changes = sorted({datetime.fromisoformat(each["occurred_at"]) for each in cloud.stored()})
    assert release.state()
    for moment in (None, *changes, *(each - timedelta(seconds=1) for each in changes[:1])):
        assert [row._asdict() for row in cloud.state(moment)] == release.state(moment), moment
