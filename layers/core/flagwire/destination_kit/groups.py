"""Splitting a chat's backlog into a few groups of events, each of which is one post.

A chat takes about a post a second, and a person reads fewer. So after a bulk edit or an outage,
`forward` asks for the groups and posts them in order. `digest` words each of them.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, groupby

from flagwire.destination_kit import digest, message, story
from flagwire.destination_kit.kind import Chat, Kind, Post, Sending

Group = list[Sending]


def split(backlog: Sequence[Sending], kind: Kind, aim: int = 4) -> list[Group]:
    """Put each event in exactly one group, with the groups in the order in which to post them.

    There are more than `aim` groups only when the flags that must be named do not fit in so few.
    A flag's events stay together, so it does no harm if only the first groups get through.
    """
    if kind.chat is None:
        return [[sending] for sending in story.oldest_first(backlog)]
    batches = sorted(_by_who_what_and_where(_by_flag(backlog)), key=_urgency)
    if len(batches) > aim:
        # Switches are kept apart from the rest, unless one post is all there is to spare.
        merged = groupby(batches, key=lambda batch: aim > 1 and _is_urgent(batch))
        batches = [list(chain.from_iterable(alike)) for _, alike in merged]
    return [group for batch in batches for group in _fitted(batch, kind.chat)]


def post(group: Sequence[Sending], kind: Kind) -> Post:
    """The request for a group that `split` made."""
    if kind.chat is None:
        [sending] = group
        return kind.post(sending)
    return kind.chat.post(digest.of(group))


def _by_flag(backlog: Sequence[Sending]) -> Iterable[Group]:
    flags: dict[Hashable, Group] = defaultdict(list)
    for sending in story.oldest_first(backlog):
        flags[story.subject(sending.event)].append(sending)
    return flags.values()


def _by_who_what_and_where(flags: Iterable[Group]) -> Iterable[list[Group]]:
    """Batches of flags. A flag is placed by its newest urgent event, or else by its newest."""
    batches: dict[Hashable, list[Group]] = defaultdict(list)
    for flag in flags:
        event = max(reversed([sending.event for sending in flag]), key=story.must_be_named)
        where = event.vendor, event.project, event.environment
        batches[message.who(event), event.type, where].append(flag)
    return batches.values()


def _urgency(batch: list[Group]) -> tuple[int, int]:
    """Switches come first, and a lone one before a bulk edit's. Others keep their order in time."""
    return (0, len(batch)) if _is_urgent(batch) else (1, 0)


def _is_urgent(batch: list[Group]) -> bool:
    return any(story.must_be_named(sending.event) for sending in chain.from_iterable(batch))


def _fitted(flags: list[Group], chat: Chat) -> Iterator[Group]:
    """The flags' events in as few posts as will hold them."""
    while flags:
        count = _how_many_fit(flags, chat)
        if count == 0 and len(flags[0]) > 1:
            # One flag, in hundreds of environments. Its events go in order, so the newest is last.
            yield from _fitted([[sending] for sending in flags[0]], chat)
        else:
            yield list(chain.from_iterable(flags[: count or 1]))
        flags = flags[count or 1 :]


def _how_many_fit(flags: list[Group], chat: Chat) -> int:
    """Write the real request, and while it is too large, try again with that much less."""
    count = len(flags)
    while count:
        written = digest.of(list(chain.from_iterable(flags[:count])))
        room = min(
            chat.max_bytes / len(chat.post(written).body),
            digest.MAX_MESSAGES / len(written.messages),
        )
        if room >= 1:
            break
        count = int(count * room) or min(count - 1, 1)
    return count
