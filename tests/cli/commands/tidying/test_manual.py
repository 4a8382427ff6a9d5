import re

from flagwire_cli.project.bundle import ROOT
from tests.cli.commands.tidying.conftest import DAY


def test_the_manuals_examples_are_what_the_commands_print(cloud, switch, flagwire):
    def flip(key, on, *environments, value=None):
        switch(key, on, *environments, vendor="flagsmith", value=value)

    flip("legacy-search", False, "staging", "production")
    cloud.wait(75 * DAY)
    flip("saved-baskets", True, "staging", "production")
    cloud.wait(45 * DAY)
    flip("new-checkout", True, "staging")
    flip("new-checkout", False, "production")
    flip("payment-timeout", True, "staging", value=2000)
    flip("payment-timeout", True, "production", value=8000)
    flip("dark-mode", True, "staging")

    manual = (ROOT / "docs/stale-and-drift.md").read_text()
    examples = re.findall(r"```console\n\$ flagwire (.*?)\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == 2
    for arguments, shown in examples:
        result = flagwire(*arguments.split())
        assert (result.out + result.err).startswith(shown)
