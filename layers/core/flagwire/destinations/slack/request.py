"""The request that posts an event to a Slack channel, through an incoming webhook.

https://api.slack.com/messaging/webhooks
"""

import re
from html import escape
from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.slack.address import address

# Slack allows 3,000 characters in a section, and 2,000 in a field.
MAX_TEXT_LENGTH = 2000


def post(sending: Sending) -> Post:
    content = message.of(sending.event)
    texts = [content.title, "\n".join(content.changes), content.comment and f"“{content.comment}”"]
    footer = [_plain(line) for line in (*content.notes, f"{content.where} · {content.when}")]
    if content.link:
        link = f"<{escape(content.link, quote=False)}|Open>"
        if len(link) <= MAX_TEXT_LENGTH:
            footer.append({"type": "mrkdwn", "verbatim": True, "text": link})
    blocks = [
        *({"type": "section", "text": _plain(text)} for text in texts if text),
        {"type": "context", "elements": footer},
    ]
    # `text` is for notifications, and would otherwise be read as markup.
    quiet = {"mrkdwn": False, "parse": "none", "unfurl_links": False, "unfurl_media": False}
    return Post(as_json({"text": _escaped(content.title), "blocks": blocks, **quiet}))


def _plain(text: str) -> dict[str, Any]:
    return {"type": "plain_text", "text": _escaped(text), "emoji": False}


def _escaped(text: str) -> str:
    """Escape `&`, `<` and `>`, which also disarms <!channel>, and cut the text to Slack's limit.

    The cut never leaves half an entity, such as `&am`.
    """
    escaped = escape(text, quote=False)
    if len(escaped) <= MAX_TEXT_LENGTH:
        return escaped
    return re.sub(r"&\w*$", "", escaped[: MAX_TEXT_LENGTH - 1]) + "…"


KIND = Kind("the incoming webhook's URL", address, post, interval_seconds=1.2)
