"""What every destination says of an event, as plain text of bounded length."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from flagwire.destination_kit import commands
from flagwire.model import description
from flagwire.model.event import Event
from flagwire.model.excerpts import listed
from flagwire.model.text import one_line

MAX_CHANGES = 8
MAX_CHANGE_LENGTH = description.MAX_LINE_LENGTH
# The total length of those lines, once they are escaped.
MAX_CHANGES_LENGTH = 1900
MAX_COMMENT_LENGTH = 600
MAX_NAME_LENGTH = 100
MAX_TAG_VALUE_LENGTH = 80
# Nothing that could end a link early in any service's markup.
_LINK = re.compile(r"https?://[A-Za-z0-9._~:/?#@!$&*+,;=%-]{1,1000}")


class Mark(NamedTuple):
    """Something that a reader must know about an event, besides what changed."""

    note: str
    # Put in brackets before the title, if the title alone would mislead.
    label: str | None = None


OVERTAKEN = Mark("Overtaken: a newer change has been sent here, so this may not hold.", "overtaken")
LATE = Mark("Late: it was already reported, or is overtaken by a newer change.", "late")
AFTER_COMPARISON = Mark("Not a new change: a comparison found it before this report.", "repeat")
AFTER_CONNECTION = Mark("Not a new change: another connection reported it first.", "repeat")
REPLAYED = Mark("Replayed: this is not a new change.", "replayed")
BY_COMPARISON = Mark("Found by comparison: no webhook reported it, so who did it is unknown.")
# A comparison has an actor only if it is a side effect, as when reviving a flag turns it off.
SIDE_EFFECT = Mark("A side effect of another change, with no webhook of its own.")
FROM_THE_LOG = Mark("Recovered from the vendor's log: its webhook never came.")
TRUNCATED = Mark("Too large to show whole.")


class Message(NamedTuple):
    # Who did what, and in which environment. It starts with anything that a reader must not miss.
    title: str
    notes: list[str]
    where: str
    when: str
    changes: list[str]
    comment: str | None
    link: str | None
    # The command that shows what the message leaves out.
    command: str | None = None

    @property
    def lines(self) -> list[str]:
        """All but the title and the link."""
        return [*self.body, *self.footer]

    @property
    def body(self) -> list[str]:
        quoted = [f"“{self.comment}”"] if self.comment else []
        return [*self.notes, *self.changes, *quoted]

    @property
    def footer(self) -> list[str]:
        in_full = [f"In full: {self.command}"] if self.command else []
        return [" · ".join(filter(None, (self.where, self.when))), *in_full]


class Digest(NamedTuple):
    """One post to a chat: a message, or several under a headline that sums them up."""

    messages: Sequence[Message]
    headline: str | None = None

    @property
    def title(self) -> str:
        return self.headline or self.messages[0].title


def of(event: Event, *, overtaken: bool = False) -> Message:
    found = marks(event, overtaken=overtaken)
    changes = fitted(description.lines(event))
    # Words for targeting are always a summary, and "…" stands wherever text was left out.
    is_abridged = "targeting" in event.changes or any("…" in line for line in changes)
    return Message(
        title=labels(found) + one_line(event.summary, 400),
        notes=[mark.note for mark in found],
        where=where(event.vendor, event.project, event.environment),
        when=f"{moment(event)} UTC",
        changes=[*where_it_was_on(event), *changes],
        comment=comment(event),
        link=event.url if event.url and _LINK.fullmatch(event.url) else None,
        command=commands.difference(event) if is_abridged else None,
    )


def marks(event: Event, *, overtaken: bool = False) -> list[Mark]:
    is_late = event.late and not event.already_told
    applies = {
        OVERTAKEN: overtaken and not is_late,
        LATE: is_late,
        AFTER_COMPARISON: event.already_told == "comparison",
        AFTER_CONNECTION: event.already_told == "connection",
        REPLAYED: event.replayed,
        BY_COMPARISON: event.via == "comparison" and event.actor is None,
        SIDE_EFFECT: event.via == "comparison" and event.actor is not None,
        FROM_THE_LOG: event.via == "audit_log",
        TRUNCATED: event.truncated,
    }
    return [mark for mark, does in applies.items() if does]


def labels(found: Iterable[Mark]) -> str:
    return "".join(f"[{mark.label}] " for mark in found if mark.label)


def where(*places: str | None) -> str:
    return " / ".join(name(place) for place in places if place)


def moment(event: Event) -> str:
    return f"{event.occurred_at[:10]} {event.occurred_at[11:19]}"


def comment(event: Event) -> str | None:
    return one_line(event.comment or "", MAX_COMMENT_LENGTH) or None


def fitted(changes: list[str]) -> list[str]:
    """The first of these lines, and one that says so if there are more."""
    kept = changes[:MAX_CHANGES]
    while len(kept) > 1 and len(escape("\n".join(kept), quote=False)) > MAX_CHANGES_LENGTH:
        kept.pop()
    return kept if kept == changes else [*kept, "… and more"]


def where_it_was_on(event: Event) -> list[str]:
    """At most vendors, archiving or deleting a flag stops it being served. So say if it was."""
    if event.live_in is None:
        return []
    if event.environment:
        return [f"It was {'on' if event.live_in else 'off'} there."]
    if event.live_in:
        return [f"It was on in {environments(event.live_in)}."]
    return ["It was off in every environment that flagwire knows of."]


def environments(names: Sequence[str]) -> str:
    """A list that may be cut short, so production comes first."""
    ordered = sorted(names, key=lambda each: not each.startswith("prod"))
    return listed([one_line(each, 40) for each in ordered])


def name(text: str) -> str:
    return one_line(text, MAX_NAME_LENGTH)


def who(event: Event) -> str | None:
    if event.actor is None:
        return None
    return name(event.actor.name or event.actor.email or "") or None


def tags(event: Event) -> list[str]:
    """`key:value` tags by which to find the event on a graph."""
    subject = "flag" if event.resource.kind == "flag" else "resource"
    values = {
        "source": "flagwire",
        "type": event.type,
        "vendor": event.vendor,
        "project": event.project,
        "env": event.environment,
        subject: event.resource.key,
        "late": "true" if event.late else None,
    }
    return [_tag(key, value) for key, value in values.items() if value]


def _tag(key: str, value: str) -> str:
    """Services split a tag at its colon and a list at its commas, so most signs become `_`."""
    kept = (each if _is_safe_in_tag(each) else "_" for each in value[:MAX_TAG_VALUE_LENGTH])
    return f"{key}:{''.join(kept)}"


def _is_safe_in_tag(character: str) -> bool:
    """A letter or digit of any script. In many, a vowel or an accent is a mark of its own."""
    return character in "./-" or unicodedata.category(character)[0] in "LMN"
