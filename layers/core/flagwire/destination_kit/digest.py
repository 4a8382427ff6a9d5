"""The words of one post that tells a chat of many events.

Flags that the same person changed in the same way and place share a message:

    Noor turned off 3 flags in production
    gift-wrap, new-search, wallet (on by Sam, then off)

When that would give too many messages, it stops grouping by author, and then by place.
Every switch is still named, and every event is counted.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from flagwire.destination_kit import headline, message, section, story
from flagwire.destination_kit.kind import Sending
from flagwire.destination_kit.message import Digest
from flagwire.destination_kit.story import Story

# It aims for at most so many messages about flags' states, and as many about other changes.
MESSAGES_OF_A_SORT = 4
# `groups` makes no post with more. At five blocks each, they stay within Slack's fifty.
MAX_MESSAGES = 8
_ORDER = {type_: position for position, type_ in enumerate(story.STATES)}

_Likeness = Callable[[Story], Hashable]


def of(group: Sequence[Sending]) -> Digest:
    if len(group) == 1:
        return Digest([message.of(group[0].event, overtaken=group[0].overtaken)])
    stories = story.stories(group)
    states = [each for each in stories if each.is_of_states]
    others = [each for each in stories if not each.is_of_states]
    of_states = sorted(_shared(states, _who_what_and_where, _what_and_where, _what), key=_position)
    sections = [*of_states, *_shared(others, _who_what_and_where, _what_and_where, _what, _labels)]
    holding = [each for each in of_states if not _labels(each[0])]
    title = headline.of(holding, len(group)) if len(sections) > 1 else None
    return Digest([section.of(each) for each in sections], title)


def _shared(stories: list[Story], *likenesses: _Likeness) -> list[list[Story]]:
    """The stories sorted into sections, by the first likeness that gives few enough."""
    for likeness in likenesses:
        sections: dict[Hashable, list[Story]] = defaultdict(list)
        for each in stories:
            sections[likeness(each)].append(each)
        if len(sections) <= MESSAGES_OF_A_SORT:
            break
    return list(sections.values())


def _labels(told: Story) -> str:
    return message.labels(told.marks)


def _what(told: Story) -> Hashable:
    return _labels(told), told.last.type


def _what_and_where(told: Story) -> Hashable:
    return _what(told), section.place(told.last)


def _who_what_and_where(told: Story) -> Hashable:
    return message.who(told.last), _what_and_where(told), told.marks


def _position(stories: list[Story]) -> tuple[bool, int, int]:
    """Messages with no label come first, then by type, and then the smallest first."""
    return bool(_labels(stories[0])), _ORDER[stories[0].last.type], len(stories)
