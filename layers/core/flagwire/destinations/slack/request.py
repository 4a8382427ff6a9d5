"""The request that posts an event to a Slack channel, through an incoming webhook.

https://api.slack.com/messaging/webhooks
"""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from flagwire.destination_kit import digest, inert
from flagwire.destination_kit.kind import Chat, Kind, Post, Sending, as_json
from flagwire.destination_kit.message import Digest, Message
from flagwire.destinations.slack.address import address

# Slack allows 3,000 characters in a section, and 2,000 in a field.
MAX_TEXT_LENGTH = 2000
# It documents no limit for a whole message, but has refused blocks with 11,300 characters of text.
MAX_BYTES = 10_000


def post(sending: Sending) -> Post:
    return post_digest(digest.of([sending]))


def post_digest(content: Digest) -> Post:
    blocks = _sections([content.headline] if content.headline else [])
    for each in content.messages:
        blocks += _blocks(each)
    # `text` is for notifications, and would otherwise be read as markup.
    quiet = {"mrkdwn": False, "parse": "none", "unfurl_links": False, "unfurl_media": False}
    return Post(as_json({"text": _escaped(content.title), "blocks": blocks, **quiet}))


def _blocks(content: Message) -> list[dict[str, Any]]:
    footer = [_plain(line) for line in content.footer]
    if content.link:
        link = f"<{escape(content.link, quote=False)}|Open>"
        if len(link) <= MAX_TEXT_LENGTH:
            footer.insert(1, {"type": "mrkdwn", "verbatim": True, "text": link})
    return [
        *_sections([content.title]),
        *_sections(content.body),
        {"type": "context", "elements": footer},
    ]


def _sections(lines: Sequence[str]) -> list[dict[str, Any]]:
    """The lines in as few blocks as will hold them."""
    texts: list[str] = []
    for line in filter(None, lines):  # Slack refuses a block with no text.
        if texts and len(_disarmed(f"{texts[-1]}\n{line}")) <= MAX_TEXT_LENGTH:
            texts[-1] += f"\n{line}"
        else:
            texts.append(line)
    return [{"type": "section", "text": _plain(text)} for text in texts]


def _plain(text: str) -> dict[str, Any]:
    return {"type": "plain_text", "text": _escaped(text), "emoji": False}


def _disarmed(text: str) -> str:
    """Escaping `&`, `<` and `>` also disarms <!channel>."""
    return escape(inert.unlinked(text), quote=False)


def _escaped(text: str) -> str:
    """Disarmed, and cut to Slack's limit. The cut never leaves half an entity, such as `&am`."""
    escaped = _disarmed(text)
    if len(escaped) <= MAX_TEXT_LENGTH:
        return escaped
    return re.sub(r"&\w*$", "", escaped[: MAX_TEXT_LENGTH - 1]) + "…"


KIND = Kind(
    "the incoming webhook's URL",
    address,
    post,
    interval_seconds=1.2,
    chat=Chat(post_digest, MAX_BYTES),
)
