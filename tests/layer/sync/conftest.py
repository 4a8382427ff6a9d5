import io
import sys

import pytest

from flagwire_cli.commands import sync
from tests.support.accounts import TOKEN
from tests.support.stand_ins import STAND_INS


class Synced:
    """A vendor's account, and the stack that hears from it."""

    def __init__(self, cloud, account, monkeypatch):
        self.cloud, self.account, self._monkeypatch = cloud, account, monkeypatch

    def add(self, token_ending="", **options):
        self._monkeypatch.setattr(sys, "stdin", io.StringIO(TOKEN + token_ending))
        self.cloud.wait(1)
        sync.add(self.cloud.stack, self.account.vendor, api_url=self.account.url, **options)
        self.cloud.wait(1)

    def send(self, bodies):
        for body in bodies:
            assert self.cloud.post(self.account.vendor, body).code == 200
        self.cloud.wait(1)

    def run(self, after=300):
        self.cloud.wait(after)
        return self.cloud.invoke("sync", {})[f"{self.account.vendor}/default"]

    def settle(self):
        """Enough runs for two reads to agree, and for what that brings into view."""
        for _ in range(3):
            self.run()
            self.cloud.recover()

    def state(self, at=None):
        rows = [row for row in self.cloud.state(at) if row.vendor == self.account.vendor]
        return {
            (r.key, r.environment): (r.enabled, r.archived, r.value) for r in rows if not r.deleted
        }

    def told(self):
        return [
            (each["type"], each["resource"]["key"], each["environment"], each["via"])
            for each in self.cloud.published()
            if not each["late"]
        ]


@pytest.fixture
def synced_at(cloud, monkeypatch):
    accounts = []

    def make(vendor):
        accounts.append(STAND_INS[vendor]())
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
