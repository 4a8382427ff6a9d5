"""A home-made sender of the generic format, which gives neither an id nor a time.

An item states only what changed, so two switches the same way have the same bytes.
"""

from tests.simulation import history as steps
from tests.simulation.record import Strength
from tests.simulation.vendors.base import PROJECT, Deed, Vendor


class Generic(Vendor):
    name, signature_header = "generic", "x-sentry-signature"
    can = (steps.Switch, steps.Edit, steps.Create, steps.Delete)
    is_dated = False

    def report(self, deed: Deed) -> None:
        flag, items, shows = deed.flag, [], {}
        for environment in [deed.environment] if deed.environment else flag.on:
            item = {"flag": flag.key, "project": PROJECT, "environment": environment}
            match deed.step:
                case steps.Switch():
                    item |= {"action": "updated", "enabled": flag.on[environment]}
                    shows |= self.showing(Strength.REPORT, flag.key, environment)
                case steps.Edit():
                    item |= {"action": "updated", "value": flag.value[environment]}
                case steps.Create():
                    item |= {"action": "created", "enabled": flag.on[environment]}
                    shows |= self.showing(Strength.SNAPSHOT, flag.key, environment)
                case steps.Delete():
                    item |= {"action": "deleted"}
                    shows |= self.showing(Strength.SNAPSHOT, flag.key, environment)
            items.append(item)
        self.send(deed, {"data": items, "meta": {"version": 1}}, shows)
