"""A stand-in for a vendor, joined to the stack by its webhooks and by sync."""

import io
import sys

from flagwire_cli.commands import sync
from tests.support.accounts import TOKEN


class Synced:
    """A vendor's account, and the stack that hears from it."""

    def __init__(self, cloud, account, monkeypatch):
        self.cloud, self.account, self._monkeypatch = cloud, account, monkeypatch

    def add(self, token_ending="", then_wait=1, **options):
        self._monkeypatch.setattr(sys, "stdin", io.StringIO(TOKEN + token_ending))
        self.cloud.wait(1)
        sync.add(self.cloud.stack, self.account.vendor, api_url=self.account.url, **options)
        self.cloud.wait(then_wait)

    def send(self, bodies):
        for body in bodies:
            assert self.cloud.post(self.account.vendor, body).code == 200
        self.cloud.wait(1)

    def run(self, after=300):
        self.cloud.wait(after)
        return self.cloud.invoke("sync", {})[f"{self.account.vendor}/default"]

    def run_until_the_flags(self):
        """A run that the vendor's rate limit stops once it has listed the projects."""
        fault, limited = self.account.fault, (429, {}, {"Retry-After": "290"})
        self.account.fault = lambda asked: (
            limited if "/flags" in asked.path or "/features" in asked.path else fault(asked)
        )
        report = self.run()
        self.account.fault = fault
        return report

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
