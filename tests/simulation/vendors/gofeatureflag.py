"""GO Feature Flag: each replica polls one file, and reports how it differs from its last read.

A body has no id and no time, and replicas' bodies differ only in the host's name. A replica that
restarts either says nothing of what changed meanwhile, or calls every flag new.
"""

import math
from dataclasses import dataclass
from typing import Any

from tests.simulation import history as steps
from tests.simulation.record import Strength
from tests.simulation.vendors.base import PROJECT, Deed, Vendor

ENVIRONMENT = "production"


@dataclass
class Replica:
    hostname: str
    # Where in the polling period it reads.
    phase: float
    last_read: dict[str, Any]
    # The newest change that its next poll will find.
    unread: Deed | None = None


class GoFeatureFlag(Vendor):
    name, signature_header = "gofeatureflag", "x-hub-signature-256"
    can = (steps.Switch, steps.Edit, steps.Create, steps.Delete, steps.Restart)
    first_environments = (ENVIRONMENT,)
    is_dated = False

    def prepare(self) -> None:
        # The first and the third read almost together, so that their reports race.
        period = self.setup.poll_seconds
        phases = [0.1 * period, 0.6 * period, 0.1 * period + 0.004][: self.setup.replicas]
        self._replicas = [
            Replica(f"relay-{number}", phase, self._file()) for number, phase in enumerate(phases)
        ]

    def headers(self, body: bytes) -> dict[str, str]:
        return {name: f"sha256={value}" for name, value in super().headers(body).items()}

    def change_account(self, deed: Deed) -> str | None:
        if deed.step.replica >= len(self._replicas):
            return None
        return f"restart replica {deed.step.replica}"

    def report(self, deed: Deed) -> None:
        if isinstance(deed.step, steps.Restart):
            replica = self._replicas[deed.step.replica]
            replica.hostname = f"relay-{deed.step.replica}-{next(self.numbers)}"
            replica.last_read = {} if self.setup.announces_at_start else self._file()
            self._read(replica, deed)
            return
        period = self.setup.poll_seconds
        for replica in self._replicas:
            if replica.unread is None:
                moment = math.ceil((self.now - replica.phase) / period) * period + replica.phase
                self.expect(moment, lambda replica=replica: self._poll(replica))
            replica.unread = deed

    def _poll(self, replica: Replica) -> None:
        deed, replica.unread = replica.unread, None
        self._read(replica, deed)

    def _read(self, replica: Replica, deed: Deed) -> None:
        old, new = replica.last_read, self._file()
        replica.last_read = new
        flags: dict[str, dict[str, Any]] = {"deleted": {}, "added": {}, "updated": {}}
        shows, words = {}, []
        for key in sorted(old | new):
            before, after = old.get(key), new.get(key)
            if before == after:
                continue
            if before and after:
                flags["updated"][key] = {"old_value": before, "new_value": after}
            else:
                flags["added" if after else "deleted"][key] = after or before
            is_report = before and after and before.get("disable") != after.get("disable")
            strength = Strength.REPORT if is_report else Strength.SNAPSHOT
            shows |= self.showing(strength, key, ENVIRONMENT)
            words.append(f"{key} {_words(before)} -> {_words(after)}")
        if shows:
            meta = {"hostname": replica.hostname, "project": PROJECT, "environment": ENVIRONMENT}
            body, summary = {"meta": meta, "flags": flags}, ", ".join(words)
            self.send(
                deed, body, shows, words=f"{replica.hostname}: {summary}", sender=replica.hostname
            )

    def _file(self) -> dict[str, Any]:
        return {
            key: {
                "variations": {"usual": flag.value[ENVIRONMENT]},
                "defaultRule": {"variation": "usual"},
                **({} if flag.on[ENVIRONMENT] else {"disable": True}),
            }
            for key, flag in self.flags.items()
        }


def _words(flag: dict[str, Any] | None) -> str:
    if flag is None:
        return "nothing"
    return f"{'off' if flag.get('disable') else 'on'}/{flag['variations']['usual']}"
