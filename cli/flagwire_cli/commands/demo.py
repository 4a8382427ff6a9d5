"""`demo`: one short story through the real handlers, with no AWS account."""

from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from flagwire.model.event import Event
from flagwire_cli.commands import ui
from flagwire_cli.commands.local import local_runtime
from flagwire_cli.console import grid, terminal
from flagwire_cli.console.terminal import say, styled
from flagwire_cli.deployment import sender
from flagwire_cli.problem import Problem
from flagwire_cli.project import samples
from flagwire_cli.project.samples import LOCAL_SECRET
from flagwire_cli.reading import flags as stored_flags

if TYPE_CHECKING:
    from flagwire_cli.demo.chat import Channel
    from flagwire_cli.local.runtime import LocalStack

RULES = {
    "off-in-production": {
        "source": ["flagwire"],
        "detail-type": ["flag.disabled"],
        "detail": {"environment": ["production"], "late": [False], "replayed": [False]},
    },
}


def demo(
    show_page: Annotated[
        bool, typer.Option("--ui", help="Open the page on a week of sample history instead.")
    ] = False,
    ui_port: ui.UiPort = 0,
    no_browser: ui.NoBrowser = False,
) -> None:
    """Watch a rule fire and Slack hear of it, with no AWS account."""
    if show_page:
        _open_a_week(ui_port, no_browser)
    elif ui_port or no_browser:
        raise Problem("--ui-port and --no-browser go with --ui")
    else:
        _tell_a_story()


def _open_a_week(ui_port: int, no_browser: bool) -> None:
    terminal.note("Sending a week of sample webhooks through the real handlers, on loopback.")
    with local_runtime()(port=None, on_log=lambda *_: None) as running:
        from flagwire_cli.demo import lost_webhook, week

        week.send(running)
        with lost_webhook.losing_a_webhook(running.stack) as delivered:
            signed = sender.sign("unleash", delivered, LOCAL_SECRET)
            sender.post(running.stack.api_url, "unleash", "default", signed)
            running.lambdas.instances["SyncFunction"]({})
            ui.ui(running.stack, ui_port, no_browser)


def _tell_a_story() -> None:
    say("Starting the real handlers on loopback. No AWS account is used.", "dim")
    from flagwire_cli.demo import chat

    with chat.channel() as slack, local_runtime()(port=None, on_log=lambda *_: None) as running:
        story = _Story(running)
        slack.hear_of_switching_off(running.stack, "launchdarkly")
        say("One EventBridge rule is listening: a flag went off in production.")
        off, on = (samples.body("launchdarkly", name) for name in ("flag-off", "flag-on"))
        story.deliver("Someone turns a flag off in LaunchDarkly", "launchdarkly", off, fires=True)
        _show_message(slack)
        story.deliver("LaunchDarkly sends that again", "launchdarkly", off)
        story.deliver("A stranger forges one", "launchdarkly", on, secret="a guess")
        story.deliver("An older change turns up late", "launchdarkly", on)
        _lose_a_webhook(story, running)
        say()
        say("Last known state (flagwire flags)", "bold")
        stack = running.stack
        grid.show(
            stored_flags.states(stack, flag, None) for flag in stored_flags.every(stack, None)
        )
    say()
    say("To deploy your own: flagwire init FOLDER")


def _show_message(slack: "Channel") -> None:
    terminal.indented(styled("Slack gets this message (a stand-in for it, here):", "bold yellow"))
    for line in slack.next_message():
        terminal.indented(styled(line), spaces=4)


class _Story:
    """Prints each step of the demo, and checks that the rule fired only when it should."""

    def __init__(self, running: "LocalStack") -> None:
        self._running = running
        [self._rule] = (running.add_rule(name, pattern) for name, pattern in RULES.items())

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
            label = styled(event.type + _remark(event), "cyan")
            terminal.indented(Text.assemble(label, "  ", styled(event.summary)))
        expected_firings = 1 if fires else 0
        if len(self._rule.take()) != expected_firings:
            raise Problem(f"the rule should have fired {'once' if fires else 'not at all'}")
        if fires:
            terminal.indented(styled("rule fired: off-in-production", "bold yellow"))


def _remark(event: Event) -> str:
    if event.late:
        return " (late)"
    return "" if event.via == "webhook" else f" (via {event.via})"


def _lose_a_webhook(story: _Story, running: "LocalStack") -> None:
    from flagwire_cli.demo import lost_webhook

    with lost_webhook.losing_a_webhook(running.stack) as delivered:
        story.deliver("Another team uses Unleash", "unleash", delivered)
        running.lambdas.instances["SyncFunction"]({})
    heading = styled("Its next webhook is lost, and sync finds it in Unleash's log", "bold")
    story.show(heading, fires=True)
