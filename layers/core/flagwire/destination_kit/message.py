"""What every destination says of an event, as plain text of bounded length."""

import re
from itertools import islice
from typing import NamedTuple

from flagwire.model import diff
from flagwire.model.event import Event
from flagwire.model.text import one_line

MAX_CHANGES, MAX_CHANGE_LENGTH, MAX_COMMENT_LENGTH, MAX_NAME_LENGTH = 8, 240, 600, 100
# Nothing that could end a link early in any service's markup.
_LINK = re.compile(r"https?://[A-Za-z0-9._~:/?#@!$&*+,;=%-]{1,1000}")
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
    marks = [name for name in _NOTES if name == event.via or getattr(event, name, False)]
    urgent = "".join(f"[{name}] " for name in marks if name in ("late", "replayed"))
    changes = [
        one_line(line, MAX_CHANGE_LENGTH) for line in islice(diff.lines(event), MAX_CHANGES + 1)
    ]
    if len(changes) > MAX_CHANGES:
        changes[-1] = "… and more"
    places = filter(None, (event.vendor, event.project, event.environment))
    return Message(
        title=urgent + one_line(event.summary, 400),
        notes=[_NOTES[name] for name in marks],
        where=" / ".join(name(each) for each in places),
        when=f"{event.occurred_at[:10]} {event.occurred_at[11:19]} UTC",
        changes=changes,
        comment=one_line(event.comment or "", MAX_COMMENT_LENGTH) or None,
        link=event.url if event.url and _LINK.fullmatch(event.url) else None,
    )


def name(text: str) -> str:
    return one_line(text, MAX_NAME_LENGTH)


def who(event: Event) -> str | None:
    return name(event.actor.name or event.actor.email or "") or None if event.actor else None


def tags(event: Event) -> list[str]:
    """For finding it on a graph. Services split a tag at its colon, and lists at commas."""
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
