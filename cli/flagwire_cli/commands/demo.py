"""`demo`: one short story through the real handlers, with no AWS account."""

from datetime import timedelta
from typing import TYPE_CHECKING

from rich.text import Text

from flagwire import times
from flagwire.event import Event
from flagwire.sync import source as sources
from flagwire.sync.memory import Memory
from flagwire.sync.source import Source
from flagwire_cli import grid, parameters, queries, samples, sender, terminal
from flagwire_cli.commands.local import local_runtime
from flagwire_cli.problem import Problem
from flagwire_cli.samples import LOCAL_SECRET
from flagwire_cli.stack import LOOPBACK
from flagwire_cli.terminal import say, styled

if TYPE_CHECKING:
    from flagwire_cli.local.runtime import LocalStack

RULES = {
    "off-in-production": {
        "source": ["flagwire"],
        "detail-type": ["flag.disabled"],
        "detail": {"environment": ["production"], "late": [False], "replayed": [False]},
    },
}


def demo() -> None:
    """Watch a rule fire, even for a lost webhook, with no AWS account."""
    say("Starting the real handlers on loopback. No AWS account is used.", "dim")
    with local_runtime()(port=None, on_log=lambda *_: None) as running:
        story = _Story(running)
        say("One EventBridge rule is listening: a flag went off in production.")
        off, on = (samples.body("launchdarkly", name) for name in ("flag-off", "flag-on"))
        story.deliver("Someone turns a flag off in LaunchDarkly", "launchdarkly", off, fires=True)
        story.deliver("LaunchDarkly sends that again", "launchdarkly", off)
        story.deliver("A stranger forges one", "launchdarkly", on, secret="a guess")
        story.deliver("An older change turns up late", "launchdarkly", on)
        _lose_a_webhook(story, running)
        say()
        say("Last known state (flagwire flags)", "bold")
        stack = running.stack
        grid.show(queries.states(stack, flag, None) for flag in queries.flags(stack, None))


class _Story:
    def __init__(self, running: "LocalStack") -> None:
        self._running = running
        [self._rule] = (running.add_rule(*each) for each in RULES.items())

    def deliver(
        self, title: str, vendor: str, body: bytes, secret: str = LOCAL_SECRET, fires: bool = False
    ) -> None:
        signed = sender.sign(vendor, body, secret)
        reply = sender.post(self._running.stack.api_url, vendor, "default", signed)
        answer = styled(f"{reply.code} {reply.status}", "green" if reply.code == 200 else "red")
        self.show(Text.assemble(styled(title, "bold"), " → ", answer), fires)

    def show(self, heading: Text, fires: bool) -> None:
        say()
        terminal.out.print(heading)
        for envelope in self._running.everything.take():
            event = Event.model_validate(envelope["detail"])
            mark = (
                " (late)" if event.late else "" if event.via == "webhook" else f" (via {event.via})"
            )
            terminal.indented(
                Text.assemble(styled(event.type + mark, "cyan"), "  ", styled(event.summary))
            )
        if len(self._rule.take()) != fires:
            raise Problem(f"the rule should have fired {'once' if fires else 'not at all'}")
        if fires:
            terminal.indented(styled("rule fired: off-in-production", "bold yellow"))


def _lose_a_webhook(story: _Story, running: "LocalStack") -> None:
    """Sync acts on nothing newer than a minute, so this all began a few minutes ago."""
    from flagwire_cli.local import servers
    from flagwire_cli.local.unleash import Unleash

    stack, unleash, port = running.stack, Unleash("depot", "same-day"), servers.free_port_pair()
    began, turned_on, turned_off = (times.now() - timedelta(minutes=n) for n in (5, 4, 2))
    source = Source("demo", f"http://{LOOPBACK}:{port}", "a-token", "")
    parameters.put(
        stack, sources.path(stack.settings.stack, "unleash", "default"), source.dump(), False
    )
    since = times.stamp(began)
    Memory(source=source.id, started_at=since, log_through=since).keep(
        stack.statuses, "unleash/default"
    )

    story.deliver(
        "Another team uses Unleash", "unleash", unleash.switch("ivo@example.com", turned_on)
    )
    unleash.switch("ivo@example.com", turned_off)
    with servers.serve(LOOPBACK, port, unleash):
        running.lambdas.instances["SyncFunction"]({})
    story.show(styled("Its next webhook is lost, and sync finds it in Unleash's log", "bold"), True)
