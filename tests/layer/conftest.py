import pytest

from tests.support.stand_ins import STAND_INS
from tests.support.synced import Synced


@pytest.fixture
def synced_at(cloud, monkeypatch):
    accounts = []

    def make(vendor, **settings):
        accounts.append(STAND_INS[vendor]())
        vars(accounts[-1]).update(settings)
        for key in ("checkout", "banner"):
            accounts[-1].create(key)
        accounts[-1].create("routes", "depot")
        accounts[-1].switch("checkout")
        cloud.wait(3600)
        return Synced(cloud, accounts[-1], monkeypatch)

    yield make
    for account in accounts:
        account.close()


@pytest.fixture(params=STAND_INS)
def synced(request, synced_at):
    """An account with three flags, of which `checkout` is on in production. It is not added yet."""
    return synced_at(request.param)
