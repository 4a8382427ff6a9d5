"""What every destination says of an event, as plain text of bounded length."""

import re
from itertools import islice
from typing import NamedTuple

from flagwire.model import diff
from flagwire.model.event import Event
from flagwire.model.text import one_line

MAX_CHANGES = 8
MAX_CHANGE_LENGTH = 240
MAX_COMMENT_LENGTH = 600
MAX_NAME_LENGTH = 100
# Nothing that could end a link early in any service's markup.
_LINK = re.compile(r"https?://[A-Za-z0-9._~:/?#@!$&*+,;=%-]{1,1000}")
# By mark: either a value of the event's `via`, or the name of one of its boolean fields.
_NOTES = {
    "late": "Late: a newer change has overtaken this one.",
    "comparison": "Found by comparison: no webhook reported it, so who did it is unknown.",
    "audit_log": "Recovered from the vendor's log: its webhook never came.",
    "replayed": "Replayed: this is not a new change.",
    "truncated": "Too large to show whole.",
}


class Message(NamedTuple):
    # Who did what, and in which environment. It starts with anything that a reader must not miss.
    title: str
    notes: list[str]
    where: str
    when: str
    changes: list[str]
    comment: str | None
    link: str | None

    @property
    def lines(self) -> list[str]:
        """All but the title and the link."""
        comment = [f"“{self.comment}”"] if self.comment else []
        return [*self.notes, *self.changes, *comment, f"{self.where} · {self.when}"]


def of(event: Event) -> Message:
    marks = [mark for mark in _NOTES if mark == event.via or getattr(event, mark, False)]
    urgent = "".join(f"[{mark}] " for mark in marks if mark in ("late", "replayed"))
    places = filter(None, (event.vendor, event.project, event.environment))
    return Message(
        title=urgent + one_line(event.summary, 400),
        notes=[_NOTES[mark] for mark in marks],
        where=" / ".join(name(place) for place in places),
        when=f"{event.occurred_at[:10]} {event.occurred_at[11:19]} UTC",
        changes=_changes(event),
        comment=one_line(event.comment or "", MAX_COMMENT_LENGTH) or None,
        link=event.url if event.url and _LINK.fullmatch(event.url) else None,
    )


def _changes(event: Event) -> list[str]:
    """The first lines of the event's diff, and one that says so if there are more."""
    first_lines = islice(diff.lines(event), MAX_CHANGES + 1)
    changes = [one_line(line, MAX_CHANGE_LENGTH) for line in first_lines]
    if len(changes) > MAX_CHANGES:
        changes[-1] = "… and more"
    return changes


def name(text: str) -> str:
    return one_line(text, MAX_NAME_LENGTH)


def who(event: Event) -> str | None:
    if event.actor is None:
        return None
    return name(event.actor.name or event.actor.email or "") or None


def tags(event: Event) -> list[str]:
    """`key:value` tags by which to find the event on a graph.

    Services split a tag at its colon and a list at its commas, so values keep only safe characters.
    """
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
    return [
        f"{key}:{re.sub(r'[^A-Za-z0-9_./-]', '_', value[:80])}"
        for key, value in values.items()
        if value
    ]
