"""The request that posts an event to Teams, as an Adaptive Card, through a Workflows webhook.

https://adaptivecards.io/explorer
"""

import re
from typing import Any

from flagwire.destination_kit import digest, inert
from flagwire.destination_kit.kind import Chat, Kind, Post, Quota, Sending, as_json
from flagwire.destination_kit.message import Digest, Message
from flagwire.destinations.teams.address import address

# Teams takes about 28 KB. This stays under that even if it counts in UTF-16.
MAX_BYTES = 13_000
# Teams answers 202 before the flow runs, so a card beyond this is lost unseen.
QUOTA = Quota(posts=25, seconds=300)
_FUNCTION = re.compile(r"\{(?=\{)")
_FAILURE = re.compile(r"Webhook message delivery failed(?:.*?HTTP error ([45]\d\d))?")


def post(sending: Sending) -> Post:
    return post_digest(digest.of([sending]))


def post_digest(content: Digest) -> Post:
    body, actions = [], []
    if content.headline:
        body.append(_text(content.headline, weight="bolder", size="medium"))
        for each in content.messages:
            body += _blocks(each, separator=True)
            if each.link:
                body.append({"type": "ActionSet", "actions": _actions(each)})
    else:
        [only] = content.messages
        body, actions = _blocks(only), _actions(only)
    card = {
        "type": "AdaptiveCard",
        "version": "1.4",  # Teams has failed to show 1.5.
        "body": body,
        "actions": actions,
    }
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,  # A workflow that checks its schema refuses a card without this key.
        "content": card,
    }
    return Post(as_json({"type": "message", "attachments": [attachment]}))


def failure_in(body: str) -> int | None:
    """The retired Office 365 connectors answer 200 to everything, and put a failure in the text."""
    failure = _FAILURE.search(body)
    return int(failure[1] or 502) if failure else None


def _blocks(content: Message, **title_layout: object) -> list[dict[str, Any]]:
    quoted = [f"“{content.comment}”"] if content.comment else []
    return [
        _text(content.title, weight="bolder") | title_layout,
        *(_text(note, color="warning") for note in content.notes),
        *(_text(change) for change in content.changes),
        *(_text(comment, italic=True) for comment in quoted),
        *(_text(line, isSubtle=True, size="small") for line in content.footer),
    ]


def _actions(content: Message) -> list[dict[str, Any]]:
    if not content.link:
        return []
    return [{"type": "Action.OpenUrl", "title": "Open", "url": content.link}]


def _text(text: str, **style: object) -> dict[str, Any]:
    """A block that shows the text literally.

    A TextRun is the only kind of text that is not Markdown. It still expands {{DATE(…)}}, so double
    braces are broken up, as addresses are.
    """
    run = {"type": "TextRun", "text": inert.broken(_FUNCTION, inert.unlinked(text)), **style}
    return {"type": "RichTextBlock", "inlines": [run]}


KIND = Kind(
    "the workflow's URL",
    address,
    post,
    interval_seconds=0.3,
    quota=QUOTA,
    chat=Chat(post_digest, MAX_BYTES),
    failure_in=failure_in,
)
