"""One message of a digest: the stories that are alike, under one title.

The stories may differ in author or in place. The title then claims only what they share.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from flagwire.destination_kit import commands, message
from flagwire.destination_kit.message import Message
from flagwire.destination_kit.story import Story
from flagwire.model import description
from flagwire.model.event import Event
from flagwire.model.excerpts import listed, shortened
from flagwire.model.text import one_line

# How many flags a message names. Switches are all named, even beyond this.
MAX_NAMES = 20
MAX_KEY_LENGTH = 150
# How many lines of detail are kept when flags changed in different ways, and not all lines fit.
MAX_EXAMPLES = 3
MAX_COMMENT_LENGTH = 200
# A line of names. Escaping can make it five times as long, and it must fit a Slack block.
MAX_LINE_LENGTH = 390
_LIVE = re.compile(r"prod(uction)?(?![a-z])")
_VERBS = {"enabled": "turned on", "disabled": "turned off", "updated": "changed"}
# Their types are "noun.verb", as in "segment.created".
_NOUNS = ("flag", "segment", "environment", "project", "member")

Place = tuple[str | None, ...]


def of(stories: Sequence[Story]) -> Message:
    if len(stories) == 1:
        return _of_one(stories[0])
    events = [event for each in stories for event in each.events]
    marks = [mark for mark in stories[0].marks if all(mark in each.marks for each in stories)]
    places = [place(each.last) for each in stories]
    shared = tuple(
        parts[0] if len(set(parts)) == 1 else None for parts in zip(*places, strict=True)
    )
    return Message(
        title=message.labels(marks) + _title(stories),
        notes=[mark.note for mark in marks],
        where=message.where(*shared),
        when=_when(events),
        changes=[*_names(stories, shared), *_details(stories)],
        comment=_shared_comment(events),
        link=None,
        command=commands.listing(events),
    )


def place(event: Event) -> Place:
    return event.vendor, event.project, event.environment


def verb(type_: str) -> str:
    word = type_.partition(".")[2]
    return _VERBS.get(word, word)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def _of_one(story: Story) -> Message:
    """The last event's own message, with what led up to it."""
    last = message.of(story.last, overtaken=message.OVERTAKEN in story.marks)
    if len(story.events) == 1:
        return last
    changes = [*message.where_it_was_on(story.last), *_details([story])]
    if story.is_of_states and len({event.type for event in story.events}) > 1:
        changes = [f"In order: {story.steps}", *changes]
    is_last_enough = story.is_of_states or len({event.summary for event in story.events}) == 1
    return last._replace(
        title=last.title if is_last_enough else message.labels(story.marks) + _title_of(story),
        when=_when(story.events),
        changes=changes,
        comment=_shared_comment(story.events),
        command=last.command if story.is_of_states else commands.difference(*story.events),
    )


def _title_of(edits: Story) -> str:
    """`Noor and Sam made 3 changes to wallet in production`."""
    authors, changes = _authors(edits.events), count(len(edits.events), "change")
    did = f"{authors} made {changes}" if authors else f"{changes} were made"
    kind = edits.last.resource.kind
    noun = f"{message.name(kind)} " if kind and kind != "flag" else ""
    return f"{did} to {noun}{key(edits.last)}{in_environments([edits])}"


def _title(stories: Sequence[Story]) -> str:
    """`Noor turned off 3 flags in production`."""
    lasts = [each.last for each in stories]
    types = {event.type for event in lasts}
    noun = lasts[0].type.partition(".")[0]
    if types == {"flag.overridden"}:
        number = len(stories)
        did, things = "changed", count(number, "override")
    elif len(types) == 1 and noun in _NOUNS:
        number = len({each.subject for each in stories})
        did, things = verb(lasts[0].type), count(number, noun)
        if number == 1:
            things = key(lasts[0]) if noun == "flag" else f"{noun} {key(lasts[0])}"
    else:
        number = sum(len(each.events) for each in stories)
        did, things = "made", count(number, "change")
    # Every edit's author is named, but only the last switch's: the earlier switches no longer hold.
    authors = _authors(
        event for each in stories for event in ([each.last] if each.is_of_states else each.events)
    )
    passive = f"{things} {'was' if number == 1 else 'were'} {did}"
    return (f"{authors} {did} {things}" if authors else passive) + in_environments(stories)


def _authors(events: Iterable[Event]) -> str | None:
    everyone = dict.fromkeys(map(message.who, events))
    names = [name for name in everyone if name]
    if names and None in everyone:
        return listed([*names[:2], "others"])
    if len(names) > 3:
        return listed([*names[:2], count(len(names) - 2, "other")])
    return listed(names) or None


def in_environments(stories: Sequence[Story]) -> str:
    names = list(dict.fromkeys(each.last.environment for each in stories))
    if None in names:
        return ""
    if len(names) > 3:
        # The shortest such name is the likeliest: `prod` or `production`, before `production-test`.
        live = min((name for name in names if name and _LIVE.match(name)), key=len, default=None)
        others = count(len(names) - 1, "other environment")
        whole = f"{message.name(live)} and {others}" if live else count(len(names), "environment")
        return f" in {whole}"
    return f" in {listed([message.name(name) for name in names if name])}"


def _when(events: Sequence[Event]) -> str:
    """`40 changes, 2026-03-14 09:23:03 to 09:25:10 UTC`."""
    moments = [message.moment(event) for event in events]
    first, last = min(moments), max(moments)
    span = first if first == last else f"{first} to {last.removeprefix(first[:11])}"
    return f"{count(len(events), 'change')}, {span} UTC"


def _names(stories: Sequence[Story], shared: Place) -> Iterator[str]:
    """Lines of names, with all that must be named and a few more."""
    required = [each for each in stories if each.must_be_named]
    optional = [each for each in stories if not each.must_be_named]
    room = max(MAX_NAMES - len(required), 0)
    # When all took the same steps, as in an outage, those are said once.
    steps = {each.steps for each in stories}
    shared_steps = steps.pop() if len(steps) == 1 else None
    entries = sorted(
        _entry(each, shared, with_steps=not shared_steps) for each in (*required, *optional[:room])
    )
    if rest := len(optional[room:]):
        entries.append(f"and {rest:,} more")
    line = entries[0]
    for entry in entries[1:]:
        if len(line) + len(entry) + 3 > MAX_LINE_LENGTH:
            yield f"{line},"
            line = entry
        else:
            line += f", {entry}"
    yield line
    if shared_steps:
        yield f"For each: {shared_steps}"


def _entry(story: Story, shared: Place, *, with_steps: bool) -> str:
    """`wallet (staging; off by Sam, then on)`: its name, and whatever the title does not say."""
    last = story.last
    own = (part for part, same in zip(place(last), shared, strict=True) if part != same)
    live = f"was on in {message.environments(last.live_in)}" if last.live_in else None
    steps = story.steps if with_steps else None
    asides = "; ".join(filter(None, (message.where(*own), steps, live)))
    return f"{key(last)} ({asides})" if asides else key(last)


def key(event: Event) -> str:
    known_as = event.resource.key or event.resource.name or event.vendor_ids.resource or event.type
    shown = shortened(one_line(known_as, 2000), MAX_KEY_LENGTH)
    if event.override:
        return f"{shown} for {event.override.kind} {message.name(event.override.key or '')}".strip()
    return shown


def _shared_comment(events: Sequence[Event]) -> str | None:
    is_shared = len({event.comment for event in events}) == 1
    return message.comment(events[0]) if is_shared else None


def _details(stories: Sequence[Story]) -> list[str]:
    """What changed and why: once if that is the same each time, and otherwise for each change."""
    events = sorted((event for each in stories for event in each.events), key=lambda e: e.order)
    shared = description.lines(events[0])
    if any(description.lines(event) != shared for event in events):
        shared = []
    are_comments_own = _shared_comment(events) is None
    has_many_environments = len({event.environment for event in events}) > 1
    has_many_authors = len(set(map(message.who, events))) > 1

    def own_lines(event: Event) -> list[str]:
        lines = [] if shared else description.lines(event)
        if are_comments_own and (comment := message.comment(event)):
            lines = [*lines, f"“{one_line(comment, MAX_COMMENT_LENGTH)}”"]
        if not lines:
            return []
        label = key(event) if len(stories) > 1 else message.moment(event)[11:]
        if has_many_environments and event.environment:
            label += f" in {message.name(event.environment)}"
        if has_many_authors and (who := message.who(event)):
            label += f", by {who}"
        return [f"{label} · {line}" for line in lines]

    room = MAX_EXAMPLES if len(stories) > 1 else message.MAX_CHANGES
    return [*message.fitted(shared), *_newest(filter(None, map(own_lines, reversed(events))), room)]


def _newest(newest_first: Iterable[list[str]], room: int) -> list[str]:
    """Each change's lines, oldest first. If they do not all fit, the newest that fit in `room`."""
    kept: list[list[str]] = []
    for lines in newest_first:
        kept.insert(0, lines)
        if message.fitted(together := list(chain(*kept))) != together:
            break
    else:
        return list(chain(*kept))
    if len(kept) == 1:
        return message.fitted(kept[0])
    kept.pop(0)
    while len(kept) > 1 and sum(map(len, kept)) > room:
        kept.pop(0)
    return ["Earlier changes are left out. The newest:", *chain(*kept)]
