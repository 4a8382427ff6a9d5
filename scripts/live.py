"""`make live`: a real Unleash, whose webhooks are lost for a while, against the local gateway."""

import subprocess
import sys
import time
from collections import Counter
from typing import Any

from flagwire.state.comparisons import GRACE
from flagwire_cli.commands.demo import RULES
from flagwire_cli.local.rules import Rule
from flagwire_cli.local.runtime import LocalStack
from scripts.unleash_server import Unleash, running_unleash

FLAGS = ("express-checkout", "gift-notes", "dark-mode")


def flagwire(gateway: LocalStack, *arguments: str, token: str = "") -> None:
    print(f"\n$ flagwire {' '.join(arguments)}", flush=True)
    where = ("--local", "--port", gateway.stack.api_url.rpartition(":")[2])
    command = [sys.executable, "-m", "flagwire_cli", *arguments, *where]
    subprocess.run(command, input=token, text=True, check=True)


def fired(rule: Rule) -> list[dict[str, Any]]:
    details = [envelope["detail"] for envelope in rule.take()]
    for detail in details:
        print(f"  rule fired: {detail['summary']} (via {detail['via']})", flush=True)
    return details


def wait_for_webhooks(unleash: Unleash, rule: Rule) -> None:
    """Unleash sends nothing to a new integration for up to a minute."""
    for _ in range(30):
        for enabled in (True, False):
            unleash.switch("probe", enabled)
            time.sleep(2)
        if fired(rule):
            return
    sys.exit("Unleash never sent a webhook.")


def main() -> None:
    with running_unleash() as unleash, LocalStack(None, lambda *_: None) as gateway:
        print(f"Unleash {unleash.version()} is running on loopback.", flush=True)
        rule = gateway.add_rule("off-in-production", RULES["off-in-production"])
        for flag in (*FLAGS, "probe"):
            unleash.create(flag)
        for flag in FLAGS:
            unleash.switch(flag, True)
        where = ("--api-url", unleash.url)
        flagwire(gateway, "connect", "unleash", "--register", *where, token=unleash.token("Editor"))
        print("\nSwitching a flag until Unleash starts to deliver:", flush=True)
        wait_for_webhooks(unleash, rule)
        flagwire(gateway, "sync", "add", "unleash", *where, token=unleash.token("Viewer"))
        flagwire(gateway, "flags")

        print(f"\nThe gateway is unreachable. Switching off {', '.join(FLAGS)}.", flush=True)
        with gateway.unplugged():
            for flag in FLAGS:
                unleash.switch(flag, False)
            time.sleep(5)
        print(f"The gateway is back. The rule has fired {len(fired(rule))} times.", flush=True)
        heard: Counter[str] = Counter()
        for number in (1, 2):
            time.sleep(GRACE.total_seconds())
            print(f"\nA minute later, run {number} of the sync function:", flush=True)
            print(f"  {gateway.lambdas.instances['SyncFunction']({})}")
            heard.update(detail["resource"]["key"] for detail in fired(rule))
        flagwire(gateway, "flags")
        flagwire(gateway, "sync", "list")
    if heard != Counter(FLAGS):
        sys.exit(f"\nThe rule should have fired once for each flag, but heard {dict(heard)}.")
    print("\nThe rule fired once for each of the lost webhooks.")


if __name__ == "__main__":
    main()
