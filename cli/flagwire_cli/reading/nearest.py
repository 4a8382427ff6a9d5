"""The name that someone probably meant, when the one that they typed is not known."""

import difflib
import unicodedata
from collections.abc import Callable, Collection, Sequence

from flagwire.model.text import one_line

MAX_SUGGESTED = 3
MAX_LISTED = 12
MAX_NAME_LENGTH = 100
# How alike two spellings must be, from 0 to 1. `stage` and `staging` score 0.67.
_ALIKE = 0.66
# Almost every name holds any one or two letters.
_SHORTEST_PART = 3


def names(typed: str, known: Collection[str]) -> list[str]:
    """The few known names that are most like `typed`, best first. Empty if none is like it."""
    wanted = _letters(typed)
    spelling = {name: _letters(name) for name in known}

    def likeness(name: str) -> float:
        return difflib.SequenceMatcher(None, wanted, spelling[name]).ratio()

    # The surest sign comes first, and the first that any name shows decides.
    signs: list[Callable[[str], bool]] = [
        lambda letters: letters == wanted,
        lambda letters: letters.startswith(wanted),
        lambda letters: _is_part(wanted, letters) or _is_misspelling(wanted, letters),
        lambda letters: _is_abbreviation(wanted, letters) or _is_part(letters, wanted),
    ]
    for sign in signs if wanted else ():
        if found := [name for name, letters in spelling.items() if sign(letters)]:
            return sorted(found, key=lambda name: (-likeness(name), name))[:MAX_SUGGESTED]
    return []


def hint(typed: str, known: Collection[str]) -> str:
    """A sentence with the nearest names, or else with all of them if they are few, or else ""."""
    if suggested := names(typed, known):
        return f"Did you mean {listed(suggested, 'or')}?"
    if 0 < len(known) <= MAX_LISTED:
        return f"There {'is only' if len(known) == 1 else 'are'} {listed(sorted(known))}."
    return ""


def unknown(noun: str, typed: str, known: Collection[str]) -> str:
    """For example, "No environment named prod is known. Did you mean production?"."""
    return f"No {noun} named {listed([typed])} is known. {hint(typed, known)}".strip()


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """For example, "a, b and c". A long list ends with how many more there are."""
    shown = [one_line(item, MAX_NAME_LENGTH) for item in items[:MAX_LISTED]]
    if len(items) > MAX_LISTED:
        shown.append(f"{len(items) - MAX_LISTED:,} more")
    return f" {conjunction} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def _letters(name: str) -> str:
    """Without case, accents or punctuation, so that `New_Checkout` is `new-checkout`."""
    decomposed = unicodedata.normalize("NFKD", name[:MAX_NAME_LENGTH]).casefold()
    return "".join(filter(str.isalnum, decomposed))


def _is_part(part: str, whole: str) -> bool:
    return len(part) >= _SHORTEST_PART and part in whole


def _is_misspelling(typed: str, name: str) -> bool:
    matcher = difflib.SequenceMatcher(None, typed, name)
    # The first is a cheap upper bound of the second.
    return matcher.quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE


def _is_abbreviation(typed: str, name: str) -> bool:
    """`prd` and `stg` start as their names do, and keep some of the other letters in order."""
    remaining = iter(name)
    return name[:1] == typed[:1] and all(letter in remaining for letter in typed)
