"""A server that only the operator's own machine can reach."""

import pytest

from flagwire.sync.handler import SyncNeedsAttention
from flagwire_cli.checks import syncing
from flagwire_cli.commands import sync
from flagwire_cli.deployment import sync_status


@pytest.fixture
def synced(synced_at):
    return synced_at("growthbook")


def status(synced):
    [row] = sync_status.rows(synced.cloud.stack)
    return row


def test_lambda_neither_calls_the_vendor_nor_touches_the_record(synced):
    synced.add(elsewhere=True)
    calls, items = len(synced.account.asked), synced.cloud.items()
    assert synced.run() == {}
    assert (len(synced.account.asked), synced.cloud.items()) == (calls, items)


def test_lambda_raises_the_alarm_only_while_the_operators_runs_have_stopped(synced):
    synced.add(elsewhere=True)
    assert synced.run(after=3500) == {}
    with pytest.raises(SyncNeedsAttention, match="has not synced for an hour"):
        synced.run()
    [finding] = syncing.check(synced.cloud.stack)
    assert (finding.level, "since Lambda does not" in finding.fix) == ("problem", True)
    sync.run(synced.cloud.stack)
    assert synced.run() == {}


def test_an_import_that_is_killed_still_starts_the_hour(synced, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sync.Run, "run", killed)
    with pytest.raises(KeyboardInterrupt):
        synced.add(elsewhere=True)
    with pytest.raises(SyncNeedsAttention, match="has not synced for an hour"):
        synced.run(after=3601)


def test_the_choice_outlasts_a_new_token_until_it_is_undone(synced):
    chosen = []
    for elsewhere in (None, True, None, False):
        synced.add(elsewhere=elsewhere)
        chosen.append(status(synced)["elsewhere"])
    assert chosen == [False, True, True, False]
    assert synced.run()["calls"] == 2


def test_a_failing_run_keeps_what_an_overlapping_run_recorded(synced):
    synced.add()
    recorded = []

    def operator_syncs_meanwhile(asked):
        synced.account.fault = lambda asked: None
        sync.run(synced.cloud.stack)
        recorded.append(status(synced))
        return 400, {}, {}

    synced.account.fault = operator_syncs_meanwhile
    assert "400" in synced.run()["problem"]
    assert [status(synced)] == recorded
