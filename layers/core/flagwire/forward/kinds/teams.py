"""A Workflows webhook, which posts an Adaptive Card. https://adaptivecards.io/explorer"""

from typing import Any
from urllib.parse import parse_qs, urlsplit

from flagwire.forward import message
from flagwire.forward.kind import Address, Kind, Mistyped, Post, Sending, as_json, secret_url

# Microsoft has moved these before, so another host is not a mistake.
_KNOWN_HOSTS = (".logic.azure.com", ".powerplatform.com")


def address(secret: str, url: str | None) -> Address:
    parts = urlsplit(url := secret_url(secret, url))
    if (parts.hostname or "").endswith(_KNOWN_HOSTS) and "sig" not in parse_qs(parts.query):
        raise Mistyped("a workflow's URL ends in sig=…, so this one seems to be cut short")
    if (parts.hostname or "").startswith(("teams.microsoft.", "teams.cloud.")):
        raise Mistyped("that is a link to Teams: copy the URL of a workflow's webhook instead")
    return Address(url)


def post(sending: Sending) -> Post:
    said = message.of(sending.event)
    body = [
        _text(said.title, weight="bolder"),
        *(_text(note, color="warning") for note in said.notes),
        *(_text(change, fontType="monospace") for change in said.changes),
        *([_text(f"“{said.comment}”", italic=True)] if said.comment else []),
        _text(f"{said.where} · {said.when}", isSubtle=True, size="small"),
    ]
    card = {
        "type": "AdaptiveCard",
        "version": "1.4",  # Teams has failed to show 1.5.
        "body": body,
        "actions": [{"type": "Action.OpenUrl", "title": "Open", "url": said.link}]
        if said.link
        else [],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return Post(as_json({"type": "message", "attachments": [attachment]}))


def _text(text: str, **style: object) -> dict[str, Any]:
    """A TextRun is the one kind of text that is not Markdown. It still expands {{DATE(…)}}."""
    run = {"type": "TextRun", "text": text.replace("{{", "{\N{ZERO WIDTH SPACE}{"), **style}
    return {"type": "RichTextBlock", "inlines": [run]}


KIND = Kind("the workflow's URL", address, post, interval_seconds=0.3)
