"""Printing. A vendor's text is never markup, an escape sequence or a formula."""

import json
import re
import sys
from datetime import datetime
from typing import Any

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from flagwire.model.event import Event
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.problem import Problem

_TYPE_STYLES = {"flag.enabled": "green", "flag.disabled": "red", "flag.deleted": "red"}
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
# Not "printable", but part of how names are written: wide and unbreakable spaces, and joiners.
_IN_NAMES = "\u00a0\u202f\u3000\u200c\u200d"

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: str) -> str:
    """Spell out whatever a terminal would act on rather than show."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def styled(text: str, style: str = "") -> Text:
    return Text(plain(text), style)


def say(text: str = "", style: str = "") -> None:
    """One line, left for the terminal to wrap so that it can be copied whole."""
    out.print(styled(text, style), soft_wrap=True)


def note(text: str) -> None:
    """One line on standard error, so that it stays out of piped output."""
    err.print(styled(text), soft_wrap=True)


def indented(content: RenderableType, spaces: int = 2) -> None:
    out.print(Padding(content, (0, 0, 0, spaces), expand=False))


def json_line(value: Any) -> None:
    sys.stdout.write(json.dumps(value) + "\n")
    sys.stdout.flush()


def cell(value: object) -> str:
    """A CSV cell that a spreadsheet will not evaluate."""
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value)
    if _NUMBER.fullmatch(text):
        return text
    if not text.isprintable():
        text = "".join(char if char in _IN_NAMES else plain(char) for char in text)
    # Some spreadsheets split at semicolons, so the text after a semicolon is guarded too.
    parts = text.split(";")
    return ";".join(f"'{part}" if _is_formula(part) else part for part in parts)


def _is_formula(text: str) -> bool:
    # The escapes are the full-width forms of the same four characters.
    return text.lstrip(f' "{_IN_NAMES}').startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20"))


def when(stamp: str, zone: Zone = UNIVERSAL) -> str:
    """A stored time, to the second: `2026-03-14 09:00:00Z` or `2026-03-14 10:00:00+01:00`."""
    if zone == UNIVERSAL:
        return stamp[:19].replace("T", " ") + "Z"
    return zone.clock_at(datetime.fromisoformat(stamp)).isoformat(" ", "seconds")


def count(number: int, noun: str, plural: str | None = None) -> str:
    """For example, "1 flag" or "1,200 flags"."""
    plural = plural or f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def show_event(event: Event, zone: Zone = UNIVERSAL) -> None:
    place = "/".join(filter(None, (event.vendor, event.project)))
    marks = [mark for mark in ("late", "replayed", "truncated") if getattr(event, mark)]
    if event.already_told:
        marks.append(f"already told by {event.already_told}")
    if event.via != "webhook":
        marks.insert(0, f"via {event.via}")
    heading = [
        styled(when(event.occurred_at, zone), "dim"),
        styled(event.type, f"bold {_TYPE_STYLES.get(event.type, '')}"),
        styled(place),
        *(styled(mark, "yellow") for mark in marks),
    ]
    out.print(Text("  ").join(heading), soft_wrap=True)
    indented(styled(event.summary))


def ask(question: str) -> str:
    err.print(styled(f"{question} "), end="", soft_wrap=True)
    answer = sys.stdin.readline()
    if not sys.stdin.isatty():
        err.print()
    return answer.strip()


def confirm(question: str) -> None:
    if ask(f"{question} [y/N]").lower() not in ("y", "yes"):
        raise Problem("nothing was done (--yes skips the question)")
