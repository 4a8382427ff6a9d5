from datetime import timedelta

import pytest

from flagwire.runtime import clock
from flagwire_cli.deployment import stack
from tests.support.reports import REPORTS, Edit, Served
from tests.support.stand_ins import STAND_INS
from tests.support.synced import Synced

DAY = timedelta(days=1).total_seconds()


@pytest.fixture
def flagwire(command, cloud, monkeypatch):
    """The command, on a stack whose clock the test moves."""
    monkeypatch.setattr(stack, "_running_local", lambda port: cloud.stack)
    return lambda *arguments: command(*arguments, "--local")


@pytest.fixture
def switch(cloud, capsys):
    """A flag flips now, in each of some environments."""
    numbers = iter(range(1, 10_000))

    def flip(key, on, *environments, vendor="unleash", value=0, connection="default", **fields):
        for environment in environments:
            cloud.wait(10)
            served = Served(not on, value), Served(on, value)
            edit = Edit(next(numbers), clock.now(), *served, key, environment)
            body = REPORTS[vendor](edit) | fields
            assert cloud.post(vendor, body, connection, delivery=f"d-{edit.number}").code == 200
        capsys.readouterr()

    return flip


@pytest.fixture(params=STAND_INS)
def synced(request, cloud, monkeypatch):
    """An account with two flags that are off. It is not added yet."""
    account = STAND_INS[request.param]()
    for key in ("checkout", "banner"):
        account.create(key)
    cloud.wait(3600)
    yield Synced(cloud, account, monkeypatch)
    account.close()
