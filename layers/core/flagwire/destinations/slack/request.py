"""An incoming webhook. https://api.slack.com/messaging/webhooks"""

import re
from html import escape
from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import (
    Kind,
    Post,
    Sending,
    as_json,
)
from flagwire.destinations.slack.address import address

# Slack allows 3,000 characters in a section, and 2,000 in a field.
MAX_TEXT_LENGTH = 2000


def post(sending: Sending) -> Post:
    said = message.of(sending.event)
    texts = [said.title, "\n".join(said.changes), said.comment and f"“{said.comment}”"]
    context: list[Any] = [_plain(each) for each in (*said.notes, f"{said.where} · {said.when}")]
    if said.link:
        link = f"<{escape(said.link, quote=False)}|Open>"
        context += [{"type": "mrkdwn", "verbatim": True, "text": link}] * (
            len(link) <= MAX_TEXT_LENGTH
        )
    blocks = [
        *({"type": "section", "text": _plain(text)} for text in texts if text),
        {"type": "context", "elements": context},
    ]
    # `text` is for notifications, and would otherwise be read as markup.
    quiet = {"mrkdwn": False, "parse": "none", "unfurl_links": False, "unfurl_media": False}
    return Post(as_json({"text": _escaped(said.title), "blocks": blocks, **quiet}))


def _plain(text: str) -> dict[str, Any]:
    return {"type": "plain_text", "text": _escaped(text), "emoji": False}


def _escaped(text: str) -> str:
    """Escaping these three also disarms <!channel>. A cut must not leave half an entity."""
    escaped = escape(text, quote=False)
    if len(escaped) <= MAX_TEXT_LENGTH:
        return escaped
    return re.sub(r"&\w*$", "", escaped[: MAX_TEXT_LENGTH - 1]) + "…"


KIND = Kind("the incoming webhook's URL", address, post, interval_seconds=1.2)
