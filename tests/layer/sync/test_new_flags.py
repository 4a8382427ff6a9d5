"""A flag that is made, and perhaps switched, before sync first lists it. No webhook arrives."""

import pytest

from tests.support.reports import heard


@pytest.mark.parametrize(
    ("prevents_defaults", "default", "is_switched", "expected"),
    [
        (False, True, False, []),
        (False, True, True, [("production", False)]),
        (False, False, True, [("production", True)]),
        (True, True, False, []),
        (True, True, True, [("production", True)]),
    ],
)
def test_a_flagsmith_flag_starts_as_its_default_unless_its_project_prevents_that(
    synced_at, prevents_defaults, default, is_switched, expected
):
    synced = synced_at("flagsmith", prevents_flag_defaults=prevents_defaults)
    synced.add()
    synced.cloud.wait(30)
    synced.account.create("new", enabled=default)
    if is_switched:
        synced.account.switch("new")
    synced.settle()
    assert synced.told()[0] == ("flag.created", "new", None, "comparison")
    assert heard(synced.cloud, "new") == expected
    assert synced.state() == synced.account.state()


def test_a_pass_that_takes_two_runs_remembers_that_defaults_are_prevented(synced_at):
    synced = synced_at("flagsmith", prevents_flag_defaults=True)
    synced.add()
    synced.cloud.wait(30)
    synced.account.create("new", enabled=True)
    for _ in range(3):
        assert synced.run_until_the_flags()["unfinished"]
        assert "unfinished" not in synced.run()
    assert synced.told() == [("flag.created", "new", None, "comparison")]
