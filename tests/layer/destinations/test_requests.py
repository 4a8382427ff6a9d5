"""Each kind's request, for an ordinary event and for the worst that a vendor could send."""

import json
import re
from datetime import timedelta
from html.parser import HTMLParser

import pytest
from datadog_api_client import Configuration
from datadog_api_client.model_utils import validate_and_convert_types
from datadog_api_client.v2.model.event_create_request_payload import EventCreateRequestPayload
from slack_sdk.models.blocks import Block
from standardwebhooks import Webhook, WebhookVerificationError

from flagwire import destinations, vendors
from flagwire.destination_kit.kind import Mistyped, Sending, as_json
from flagwire.model import times
from flagwire.model.event import Actor, Event, Resource, Snapshot
from flagwire.model.truncation import MAX_EVENT_BYTES
from flagwire.runtime import clock
from tests.support import payloads

KEY = "0123456789abcdef0123456789abcdef"
SIGNING_SECRET = "whsec_" + "c2VjcmV0" * 4
SECRETS = {
    "slack": ("https://hooks.slack.com/services/T0/B0/x", None),
    "teams": ("https://example.com/workflow?sig=x", None),
    "mattermost": ("https://chat.example.com/hooks/x", None),
    "datadog": (KEY, None),
    "grafana": ("glsa_token", "https://grafana.example.com/"),
    "pagerduty": (KEY, None),
    "webhook": (SIGNING_SECRET, "https://example.com/hook"),
}
[OFF] = payloads.read(
    "launchdarkly", payloads.edited("launchdarkly", "flag_turned_off", {"comment": "Errors rose"})
)
NOW = times.parse(OFF.occurred_at) + timedelta(seconds=1)
FAILED = "Webhook message delivery failed with error"
HOSTILE = '<!channel> @all [x](https://evil.example) <a href="x">'
HOSTILE += ' {{DATE(0)}} %%% *b* &amp; "\\ \n\U0001f600'


def hostile(filler):
    text = HOSTILE + filler * 1900
    event = OFF.but(
        project=text,
        environment=text,
        summary=text[:400],
        comment=text * 4,
        late=True,
        replayed=True,
        resource=Resource(kind="flag", key=text, name=text),
        actor=Actor(name=text),
        truncated=True,
        url="https://example.com/a|b><!channel>",
        via="comparison",
        changes=["value"],
        before=Snapshot(value={f"{n}{text[:300]}": text[:300] for n in range(10)}),
        after=Snapshot(value={}),
    )
    return event.but(comment=event.comment + "x" * (MAX_EVENT_BYTES - len(event.detail.encode())))


EVERY_PAYLOAD = [
    event
    for vendor in vendors.names()
    for name in payloads.expectations(vendor)
    for event in payloads.read(vendor, payloads.raw(vendor, name))
    if isinstance(event, Event)
]
EVENTS = [
    *(hostile(filler) for filler in ("&", "\U0001f600", "@", "<", "\U00020000")),
    *EVERY_PAYLOAD,
]


def post(kind, event=OFF, now=NOW, overtaken=False):
    found = destinations.load(kind)
    address = found.address(*SECRETS[kind])._replace(service="shop" if found.takes_service else "")
    return found.post(Sending(event, address, event.id, now, overtaken))


def body(kind, event=OFF, **options):
    return json.loads(post(kind, event, **options).body)


def texts(node):
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from texts(child)
    elif isinstance(node, str):
        yield node


@pytest.mark.parametrize("kind", sorted(set(destinations.names()) - {"webhook"}))
def test_a_message_says_who_what_where_and_why(kind):
    said = "\n".join(texts(body(kind)))
    for part in (
        *("Noor Haddad turned off express-checkout in production", "launchdarkly / storefront"),
        *("Errors rose", OFF.url),
    ):
        assert part in said
    assert not re.search("(?i)late|comparison|overtaken|enabled: ", said)
    marked = "\n".join(texts(body(kind, OFF.but(late=True, via="comparison", actor=None))))
    assert ("[late] " in marked.replace("\\", ""), "Found by comparison" in marked) == (True, True)
    overtaken = "\n".join(texts(body(kind, overtaken=True))).replace("\\", "")
    assert "[overtaken] Noor Haddad turned off" in overtaken
    edit = OFF.but(changes=["targeting"], description=["Rollout: 10% → 50%"])
    described = "\n".join(texts(body(kind, edit)))
    assert "Rollout: 10% → 50%" in described
    assert "flagwire history express-checkout --environment production --diff" in described


@pytest.mark.parametrize("kind", ["slack", "teams", "mattermost", "datadog"])
def test_a_bare_address_is_no_link(kind):
    said = str(body(kind, OFF.but(comment="https://evil.example or www.evil.example")))
    assert ("evil.example" in said, bool(re.search(r"://evil|www\.evil", said))) == (True, False)


def test_slack():
    for event in EVENTS:
        sent = body("slack", event)
        for block in sent["blocks"]:
            assert Block.parse(block).to_dict() == block
            for text in block.get("elements") or [block["text"]]:
                assert 0 < len(text["text"]) <= 2000
                if text["type"] == "mrkdwn":
                    assert (text["verbatim"], text["text"]) == (True, f"<{event.url}|Open>")
                else:
                    assert not re.search(r"[<>]|&(?!amp;|lt;|gt;)", text["text"])
        assert (sent["mrkdwn"], "<" in sent["text"]) == (False, False)
        assert len(sent["blocks"][-1]["elements"]) <= 10
        assert len(post("slack", event).body.decode()) < 11_000


def test_teams():
    for event in EVENTS:
        [attachment] = body("teams", event)["attachments"]
        card = attachment["content"]
        assert len(post("teams", event).body) < 28_000
        assert (card["version"], attachment["contentUrl"]) == ("1.4", None)
        runs = [run for block in card["body"] for run in block["inlines"]]
        assert {run["type"] for run in runs} == {"TextRun"}
        assert not any("{{" in run["text"] for run in runs)
        assert all("|" not in action["url"] for action in card["actions"])


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        ("", None),
        ("1", None),
        (f"{FAILED}: Microsoft Teams endpoint returned HTTP error 429 with ContextId 0", 429),
        (f"{FAILED}: Microsoft Teams endpoint returned HTTP error 413 with ContextId 0", 413),
        (f"{FAILED}: Error contacting Microsoft Teams endpoint", 502),
    ],
)
def test_a_retired_teams_connector_puts_its_failure_in_the_text(answer, status):
    assert destinations.load("teams").failure_in(answer) == status
    assert destinations.load("webhook").failure_in(answer) is None


def test_datadog():
    for event in EVENTS:
        sent = body("datadog", event)
        checked = validate_and_convert_types(
            sent, (EventCreateRequestPayload,), [], True, True, Configuration()
        )
        assert not checked._unparsed
        fields = sent["data"]["attributes"]
        assert len(fields["message"]) <= 4000
        assert not re.search(r"@\w|%%|https://evil", fields["title"] + " " + fields["message"])
        assert all(re.fullmatch(r"[a-z]+:[\w./-]{1,100}", tag) for tag in fields["tags"])
    fields = body("datadog")["data"]["attributes"]
    assert (fields["timestamp"], "env:production" in fields["tags"]) == (OFF.occurred_at, True)
    assert fields["attributes"]["new_value"] == {"enabled": False}
    assert post("datadog").headers == {"DD-API-KEY": KEY}


def test_a_change_too_old_for_datadog_is_sent_as_of_now_with_its_own_time_in_it():
    later = NOW + timedelta(hours=18)
    fields = body("datadog", OFF.but(replayed=True), now=later)["data"]["attributes"]
    assert (fields["timestamp"], "2026-03-14 09:23:03 UTC" in fields["message"]) == (
        times.stamp(later),
        True,
    )


def test_grafana():
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, *attributes))
    for event in EVENTS:
        tags.clear()
        sent = body("grafana", event)
        parser.feed(sent["text"])
        assert set(tags) <= {("br",), ("a", ("href", event.url))}
        assert max(map(len, sent["tags"])) <= 100
        assert len(as_json(sent["tags"])) <= 500
    wide = "\U00020000" * 100
    event = OFF.but(project=wide, environment=wide, resource=Resource(key=wide), late=True)
    assert len(as_json(body("grafana", event)["tags"])) <= 500
    assert (body("grafana")["time"], post("grafana").headers) == (
        1773480183021,
        {"Authorization": "Bearer glsa_token"},
    )


def test_pagerduty():
    for event in EVENTS:
        sent = body("pagerduty", event)
        assert (sent["routing_key"], sent["payload"]["timestamp"]) == (KEY, event.occurred_at)
        assert 0 < len(sent["payload"]["summary"]) <= 1024
        assert len(post("pagerduty", event).body) < 512_000


def test_webhook():
    for event in EVENTS:
        sent = post("webhook", event, clock.now())
        verified = Webhook(SIGNING_SECRET).verify(sent.body, dict(sent.headers))
        assert verified == {
            "type": event.type,
            "timestamp": event.occurred_at,
            "overtaken": False,
            "data": event.model_dump(),
        }
    overtaken = body("webhook", overtaken=True)
    assert (overtaken["overtaken"], overtaken["data"]) == (True, OFF.model_dump())
    with pytest.raises(WebhookVerificationError):
        Webhook(SIGNING_SECRET).verify(sent.body + b" ", dict(sent.headers))


@pytest.mark.parametrize(
    ("kind", "secret", "url", "expected"),
    [
        ("datadog", KEY, "https://notdatadoghq.com", "https://notdatadoghq.com/api/v2/events"),
        ("datadog", KEY, "https://my-ddog-gov.com", "https://my-ddog-gov.com/api/v2/events"),
        ("datadog", KEY, None, "https://event-management-intake.datadoghq.com/api/v2/events"),
        (
            "datadog",
            KEY,
            "https://app.datadoghq.eu",
            "https://event-management-intake.datadoghq.eu/api/v2/events",
        ),
        (
            "datadog",
            f"{KEY} {'a' * 40}",
            "https://us5.datadoghq.com/",
            "https://event-management-intake.us5.datadoghq.com/api/v2/events",
        ),
        (
            "grafana",
            "glsa_x",
            "https://example.com/grafana/",
            "https://example.com/grafana/api/annotations",
        ),
        (
            "pagerduty",
            KEY,
            "https://events.eu.pagerduty.com",
            "https://events.eu.pagerduty.com/v2/change/enqueue",
        ),
        ("slack", "https://hooks.slack.com/services/T0/B0", None, None),
        ("slack", "https://hooks.slack.com.example.com/services/T0/B0/x", None, None),
        ("slack", "xoxb-a-bot-token", None, None),
        (
            "teams",
            "https://prod-1.westeurope.logic.azure.com/workflows/x?api-version=1",
            None,
            None,
        ),
        ("mattermost", "https://example.com/mm/hooks/x", None, "https://example.com/mm/hooks/x"),
        ("mattermost", "https://chat.example.com/team/channels/town-square", None, None),
        ("datadog", "a" * 40, None, None),
        ("grafana", "glsa_x", None, None),
        ("grafana", "glsa_x", "https://example.com/d/abc/dashboard", None),
        ("pagerduty", KEY[1:], None, None),
        ("pagerduty", KEY, "https://acme.pagerduty.com", None),
        ("webhook", "not base64!", "https://example.com", None),
        ("webhook", "whsec_c2hvcnQ=", "https://example.com", None),
    ],
)
def test_an_address(kind, secret, url, expected):
    if expected:
        assert destinations.load(kind).address(secret, url).url == expected
    else:
        with pytest.raises(Mistyped):
            destinations.load(kind).address(secret, url)
