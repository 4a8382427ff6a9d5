"""`forward`, against the real function and queue of `flagwire local`."""

import re
import time

import pytest
from standardwebhooks import Webhook

from flagwire.destination_kit import commands
from tests.support.payloads import read, toggle
from tests.support.receiver import Receiver


@pytest.fixture
def receiver():
    started = Receiver()
    yield started
    started.close()


def eventually(check):
    return any(check() or time.sleep(0.1) for _ in range(300))


def test_one_command_is_the_whole_set_up(flagwire, local, receiver):
    options = ("--type", "flag.disabled", "--environment", "Production")
    added = flagwire("forward", "add", "slack", *options, stdin=f"{receiver.url}/FAKE-CANARY\n")
    assert "Saved slack, which gets type flag.disabled, environment production." in added.out
    assert "Try it: flagwire forward test slack --local --port " in added.out
    for number, on in enumerate((True, False)):
        local.post("unleash", toggle(number, on))
    assert eventually(lambda: "last sent at" in flagwire("forward", "list").out)
    assert [each.json["text"] for each in receiver.received] == [
        "noor.haddad@example.com turned off checkout in production"
    ]
    assert flagwire("forward", "test", "slack").out == "slack answered 200 ok\n"
    shown = [
        added,
        flagwire("forward", "list", "--json"),
        flagwire("doctor"),
        local.errors.read_text(),
    ]
    assert "CANARY" not in str(shown)
    assert [flagwire("forward", "remove", "slack").code for _ in range(2)] == [0, 1]


def test_a_refusal_is_named_and_retried(flagwire, local, receiver):
    added = flagwire(
        "forward", "add", "webhook", "ours", "--url", receiver.url, "--flag", "refused"
    )
    [secret] = re.findall(r"shown only now\): (whsec_\S+)", added.out)
    receiver.answer = lambda: (403, "invalid_token", {})
    assert "ours did not take it: 403 invalid_token" in flagwire("forward", "test", "ours").err
    local.post("unleash", toggle(5, False, "refused"))
    assert eventually(lambda: "1 message in the dead-letter queue" in flagwire("doctor").words)
    assert re.search("problem forward ours: .* 403 invalid_token", flagwire("doctor").words)
    assert "`flagwire forward add webhook ours --flag refused --local" in flagwire("doctor").words
    assert "403 invalid_token" in flagwire("forward", "list").words

    receiver.answer = lambda: (200, "", {})
    assert flagwire("forward", "retry").out == "1 message queued again.\n"
    assert eventually(lambda: receiver.taken and flagwire("doctor").code == 0)
    [taken] = receiver.taken
    assert Webhook(secret).verify(taken.body, taken.headers)["type"] == "flag.disabled"
    assert flagwire("forward", "remove", "ours").code == 0


def test_the_commands_in_a_message_show_its_event(flagwire, local):
    body = toggle(7, False, "named-in-chat")
    local.post("unleash", body)
    [event] = read("unleash", body)
    for command in (commands.difference(event), commands.listing([event])):
        assert "named-in-chat" in flagwire(*command.split()[1:]).words


def test_datadog_takes_a_service(flagwire, receiver):
    options = ("--url", receiver.url, "--service", "checkout-api", "--flag", "none")
    assert "checkout-api" in flagwire("forward", "add", "datadog", *options, stdin="a" * 32).out
    assert flagwire("forward", "test", "datadog").code == 0
    assert "service:checkout-api" in receiver.taken[0].json["data"]["attributes"]["tags"]
    assert flagwire("forward", "remove", "datadog").code == 0


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (("slak",), "x", "unknown kind"),
        (("slack",), "", "is needed"),
        (("slack",), "https://example.com/FAKE-CANARY", "hooks.slack.com"),
        (("slack", "--url", "https://example.com"), "x", "not --url"),
        (("teams",), "http://example.com/FAKE-CANARY", "must start with https://"),
        (("teams",), "https://[FAKE-CANARY", "not a URL"),
        (("grafana", "--url", "http://example.com"), "x", "must start with https://"),
        (("pagerduty",), "FAKE-CANARY", "32 letters"),
        (("datadog", "--type", "flag.of"), "x", "no event type"),
        (("datadog", "--type", "identity.*"), "x", "never forwarded"),
        (("datadog", "--vendor", "nobody"), "x", "unknown vendor"),
        (("slack", "--service", "shop"), "x", "only for datadog"),
        (("datadog", "--service", "shop,cart"), "x", "one service's name"),
        (("teams",), "https://x.logic.azure.com/FAKE-CANARY?api-version=1", "let Anyone trigger"),
    ],
)
def test_a_mistake_gets_one_line_and_saves_nothing(flagwire, arguments, stdin, message):
    result = flagwire("forward", "add", *arguments, stdin=stdin)
    assert (result.code, len(result.err.splitlines())) == (1, 1)
    assert (message in result.err, "CANARY" in result.err) == (True, False)
    assert flagwire("forward", "list", "--json").rows == []
