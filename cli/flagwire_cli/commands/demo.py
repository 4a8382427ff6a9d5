"""`demo`: every vendor's samples through the real handlers, with no AWS account."""

from typing import TYPE_CHECKING

from rich.text import Text

from flagwire import vendors
from flagwire.connections import Connection
from flagwire.event import Event
from flagwire.signatures import Request
from flagwire_cli import grid, parameters, queries, samples, sender, terminal
from flagwire_cli.commands.local import local_runtime
from flagwire_cli.problem import Problem
from flagwire_cli.samples import LOCAL_SECRET
from flagwire_cli.terminal import say, styled

if TYPE_CHECKING:
    from flagwire_cli.local.rules import Rule
    from flagwire_cli.local.runtime import LocalStack

RULES = {
    "off-in-production": {
        "source": ["flagwire"],
        "detail-type": ["flag.disabled"],
        "detail": {"environment": ["production"], "late": [False], "replayed": [False]},
    },
    "edited-in-production": {
        "source": ["flagwire"],
        "detail-type": ["flag.updated"],
        "detail": {"environment": ["production"]},
    },
}
# Flagship names an environment only by its id.
FLAGSHIP_ENVIRONMENTS = {"c9example0env0000001": "production"}


def demo() -> None:
    """Watch rules fire for every vendor, with no AWS account."""
    say("Starting the real handlers on loopback. No AWS account is used.", "dim")
    with local_runtime()(port=None, on_log=lambda *_: None) as running:
        stack = running.stack
        before = parameters.read(stack, "flagship", "default")
        mapped = Connection((LOCAL_SECRET,), FLAGSHIP_ENVIRONMENTS)
        parameters.write(stack, "flagship", "default", mapped, replacing=before)
        rules = {name: running.add_rule(name, pattern) for name, pattern in RULES.items()}
        say(f"Two EventBridge rules are listening: {' and '.join(RULES)}.")

        def deliver(title: str, vendor: str, name: str, secret: str = LOCAL_SECRET) -> set[str]:
            signed = sender.sign(vendor, samples.body(vendor, name), secret)
            return _deliver(running, rules, title, vendor, signed)

        for vendor in vendors.names():
            if not deliver(vendor, vendor, samples.headline(vendor)):
                raise Problem(f"no rule fired for {vendor}")
        deliver("launchdarkly, the same again", "launchdarkly", "flag-off")
        deliver("launchdarkly, forged", "launchdarkly", "flag-off", secret="a guess")
        deliver("launchdarkly, an older change arriving late", "launchdarkly", "flag-on")
        deliver("growthbook, two environments at once", "growthbook", "two-environments")

        say()
        say("Last known state (flagwire flags)", "bold")
        grid.show(queries.states(stack, flag, None) for flag in queries.flags(stack, None))


def _deliver(
    running: "LocalStack", rules: dict[str, "Rule"], title: str, vendor: str, signed: Request
) -> set[str]:
    """Post one request, show what came of it, and return the rules that fired."""
    reply = sender.post(running.stack.api_url, vendor, "default", signed)
    answer = styled(f"{reply.code} {reply.status}", "green" if reply.code == 200 else "red")
    say()
    terminal.out.print(Text.assemble(styled(title, "bold"), " → ", answer))
    fired = [(name, each["detail"]["id"]) for name, rule in rules.items() for each in rule.take()]
    for envelope in running.everything.take():
        event = Event.model_validate(envelope["detail"])
        label = event.type + (" (late)" if event.late else "")
        terminal.indented(Text.assemble(styled(label, "cyan"), "  ", styled(event.summary)))
        for name in (name for name, event_id in fired if event_id == event.id):
            terminal.indented(styled(f"rule fired: {name}", "bold yellow"))
    return {name for name, _ in fired}
