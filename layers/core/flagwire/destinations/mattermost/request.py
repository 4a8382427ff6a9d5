"""The request that posts an event to a Mattermost channel, through an incoming webhook.

Mattermost takes Slack's request, but shows none of its blocks. So everything goes in `text`.

https://developers.mattermost.com/integrate/webhooks/incoming
"""

from flagwire.destination_kit import digest
from flagwire.destination_kit.kind import Chat, Kind, Post, Sending, as_json
from flagwire.destination_kit.message import Digest, Message
from flagwire.destinations.mattermost.address import address
from flagwire.destinations.mattermost.markdown import literal

# Mattermost cuts a post in two at 16,383 characters, even within a name.
MAX_BYTES = 15_000


def post(sending: Sending) -> Post:
    return post_digest(digest.of([sending]))


def post_digest(content: Digest) -> Post:
    headline = [f"#### {literal(content.headline)}"] if content.headline else []
    return Post(as_json({"text": "\n\n".join([*headline, *map(_paragraph, content.messages)])}))


def _paragraph(content: Message) -> str:
    footer = literal(content.footer[0])
    if content.link:
        footer += f" · [Open]({content.link.replace('@', '%40')})"
    lines = [f"**{literal(content.title)}**", *map(literal, content.body), footer]
    if content.command:
        lines.append(f"In full: `{content.command}`")
    return "\n".join(lines)


KIND = Kind(
    "the incoming webhook's URL",
    address,
    post,
    # A server that limits requests allows ten a second by default.
    interval_seconds=0.2,
    chat=Chat(post_digest, MAX_BYTES),
)
