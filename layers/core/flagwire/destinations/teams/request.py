"""A Workflows webhook, which posts an Adaptive Card. https://adaptivecards.io/explorer"""

from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import (
    Kind,
    Post,
    Sending,
    as_json,
)
from flagwire.destinations.teams.address import address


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
