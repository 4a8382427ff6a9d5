"""The simulator's own promises: it repeats itself, and its short cuts change nothing."""

import os
import subprocess
import sys
from dataclasses import replace

import botocore.session
import pytest
from moto import mock_aws

from tests.simulation import history as steps
from tests.simulation import product, world
from tests.simulation.generate import history_of
from tests.simulation.history import History, Mishap, Outage, Setup, Switch
from tests.simulation.shrink import shrink
from tests.simulation.vendors import VENDORS

DIGEST = """
from hashlib import sha256
from tests.simulation import generate, world
for seed in range(12):
    record = world.play(generate.history_of(seed))
    print(sha256(repr((record.published, record.flags, record.remarks)).encode()).hexdigest())
"""


def events(record):
    return [each.event for each in record.published]


def test_a_seed_gives_the_same_run_in_another_process():
    def digests(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-c", DIGEST], env=environment).split()

    first = digests("1")
    assert len(set(first)) == 12
    assert digests("2") == first


def test_a_history_is_printed_as_the_python_that_makes_it():
    for seed in range(30):
        assert eval(repr(history_of(seed)), vars(steps)) == history_of(seed)


@pytest.mark.parametrize("vendor", VENDORS)
def test_leaving_out_idle_ticks_changes_no_event(vendor):
    history = History(
        Setup(vendor),
        (
            steps.AddSync(10),
            Switch(100, (steps.LOST,)),
            Outage(4000, "events", 200),
            Switch(4001, (steps.doubled(3000),)),
            steps.Edit(9000),
        ),
    )
    thinned, whole = world.play(history), world.play(history, every_tick=True)
    assert len(thinned.invocations) < len(whole.invocations) / 2
    assert events(thinned) == events(whole) != []


@pytest.mark.parametrize("seed", range(len(VENDORS)))
def test_moto_gives_the_same_events(seed):
    """moto neither lags nor expires items, and it is slow, so the histories are cut short."""
    history = history_of(seed)
    setup = replace(history.setup, index_lag=0, read_lag=0, retention_days=0)
    early = history.steps[:6]
    history = History(setup, (steps.AddSync(1), Outage(early[-1].at - 1, seconds=20), *early))
    with mock_aws():
        session = botocore.session.Session()
        services = {
            name: session.create_client(name) for name in ("dynamodb", "s3", "ssm", "events")
        }
        table = product.table_properties()
        del table["TimeToLiveSpecification"], table["PointInTimeRecoverySpecification"]
        services["dynamodb"].create_table(TableName=product.TABLE, **table)
        services["s3"].create_bucket(Bucket=product.BUCKET)
        services["events"].create_event_bus(Name=product.BUS)
        on_moto = world.play(history, services=services)
    in_memory = world.play(history)
    assert events(on_moto) == events(in_memory) != []
    assert on_moto.flags == in_memory.flags


@pytest.mark.parametrize(
    ("kind", "is_published"), [("death before", False), ("death after", True), ("timeout", True)]
)
def test_a_mishap_befalls_the_call_that_it_names(kind, is_published):
    """The first call reads the secret, and the second stores the event."""
    history = History(Setup("unleash"), (Mishap(99, "webhook", 2, kind), Switch(100)))
    record = world.play(history)
    assert record.deliveries[0].invocation.troubles == [kind]
    assert bool(record.published) == is_published


def test_shrinking_leaves_only_what_matters():
    def has_a_lost_switch(history):
        return any(isinstance(each, Switch) and steps.LOST in each.fates for each in history.steps)

    history = next(filter(has_a_lost_switch, map(history_of, range(100))))
    small = shrink(history, has_a_lost_switch)
    assert small == History(
        Setup(history.setup.vendor), (Switch(small.steps[0].at, (steps.LOST,)),)
    )
