"""The words of one post that tells a chat of many events.

Flags that the same person changed in the same way and place share a message:

    Noor turned off 3 flags in production
    gift-wrap, new-search, wallet (on by Sam, then off)

When that would give too many messages, they are shared more widely: first whoever made the change,
and then wherever. Every switch is still named, and every event is counted.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from flagwire.destination_kit import message, section, story
from flagwire.destination_kit.kind import Sending
from flagwire.destination_kit.message import Digest
from flagwire.destination_kit.story import Story
from flagwire.model.excerpts import listed
from flagwire.model.text import one_line

# Of each sort: about flags' states, and about other changes. More are not read at a glance.
MESSAGES_OF_A_SORT = 4
# `groups` makes no post with more. At five blocks each, they stay within Slack's fifty.
MAX_MESSAGES = 8
MAX_HEADLINE_LENGTH = 400
_ORDER = {type_: position for position, type_ in enumerate(story.STATES)}

_Likeness = Callable[[Story], Hashable]


def of(group: Sequence[Sending]) -> Digest:
    if len(group) == 1:
        return Digest([message.of(group[0].event, overtaken=group[0].overtaken)])
    stories = story.stories(group)
    states = [each for each in stories if each.is_of_states]
    others = [each for each in stories if not each.is_of_states]
    sections = [
        *sorted(_shared(states, _who_what_and_where, _what_and_where, _what), key=_position),
        *_shared(others, _who_what_and_where, _what_and_where, _what, _labels),
    ]
    headline = _headline(states, len(group)) if len(sections) > 1 else None
    return Digest([section.of(each) for each in sections], headline)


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


def _position(stories: list[Story]) -> tuple[bool, int]:
    """What is still so comes before what is overtaken, late or replayed."""
    return bool(_labels(stories[0])), _ORDER[stories[0].last.type]


def _headline(states: list[Story], events: int) -> str:
    """`312 changes: wallet turned off in production; 5 flags archived`.

    A notification shows nothing else, so it tells of the states that still hold.
    """
    outcomes = []
    for type_ in story.STATES:
        if alike := [each for each in states if each.last.type == type_ and not _labels(each)]:
            keys = list({each.subject: section.key(each.last) for each in alike}.values())
            flags = listed(keys) if len(keys) <= 2 else section.count(len(keys), "flag")
            outcomes.append(f"{flags} {section.verb(type_)}{section.in_environments(alike)}")
    total = section.count(events, "change")
    return one_line(f"{total}: {'; '.join(outcomes)}", MAX_HEADLINE_LENGTH) if outcomes else total
