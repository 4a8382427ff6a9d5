"""The request that posts an event to Teams, as an Adaptive Card, through a Workflows webhook.

https://adaptivecards.io/explorer
"""

from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.teams.address import address


def post(sending: Sending) -> Post:
    content = message.of(sending.event)
    body = [
        _text(content.title, weight="bolder"),
        *(_text(note, color="warning") for note in content.notes),
        *(_text(change, fontType="monospace") for change in content.changes),
    ]
    if content.comment:
        body.append(_text(f"“{content.comment}”", italic=True))
    body.append(_text(f"{content.where} · {content.when}", isSubtle=True, size="small"))
    actions = []
    if content.link:
        actions.append({"type": "Action.OpenUrl", "title": "Open", "url": content.link})
    card = {
        "type": "AdaptiveCard",
        "version": "1.4",  # Teams has failed to show 1.5.
        "body": body,
        "actions": actions,
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return Post(as_json({"type": "message", "attachments": [attachment]}))


def _text(text: str, **style: object) -> dict[str, Any]:
    """A block that shows the text literally.

    A TextRun is the only kind of text that is not Markdown. It still expands {{DATE(…)}}, so double
    braces are broken up.
    """
    run = {"type": "TextRun", "text": text.replace("{{", "{\N{ZERO WIDTH SPACE}{"), **style}
    return {"type": "RichTextBlock", "inlines": [run]}


KIND = Kind("the workflow's URL", address, post, interval_seconds=0.3)
