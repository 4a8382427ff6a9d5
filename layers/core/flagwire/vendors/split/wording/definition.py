"""Reads the text of a Split definition: a heading on a line of its own, then its value.

Split does not document this layout. So nothing is dropped: what is not recognised is kept as
lines of text, which can still be compared.
"""

import re
from collections import defaultdict
from typing import Any

from flagwire.vendor_kit import payload

_SETTINGS = {
    "default treatment": "default_treatment",
    "traffic allocations": "allocation",
    "traffic allocation": "allocation",
    "default rule": "default_rule",
}
_RULES = "targeting rules"
_OF_TREATMENT = re.compile(
    r"(?:(?P<segments>whitelist segments?|individually targeted segments served)"
    r"|(?P<keys>whitelist|individually targeted \w+ served)"
    r"|(?P<configuration>configurations?)) in (?P<treatment>[^:]+):"
)
_OTHER_HEADING = re.compile(r"[a-z][a-z ]{0,60}:")
_SHARE = re.compile(r"(\d{1,3}(?:\.\d+)?)%:([^\s,]+),?")
# The words that only join a rule to its neighbours, or its conditions to its shares.
_OPENING, _CLOSING = ("else", "if"), ("then", "split", "serve")


def read(text: str) -> dict[str, Any]:
    """The definition's parts. Text under no heading, or an unknown one, is in `other`."""
    definition: dict[str, Any] = {"treatments": defaultdict(dict), "other": {}}
    for heading, lines in _sections(text).items():
        if name := _SETTINGS.get(heading.removesuffix(":")):
            definition[name] = " ".join(lines)
        elif heading == f"{_RULES}:":
            definition["rules"] = _rules(lines)
        elif match := _OF_TREATMENT.fullmatch(heading):
            treatment = definition["treatments"][match["treatment"]]
            if match["configuration"]:
                treatment["configuration"] = "\n".join(lines) or None
            else:
                names = treatment.setdefault("segments" if match["segments"] else "keys", [])
                names += names_in(lines)
        else:
            definition["other"][heading.removesuffix(":")] = lines
    return definition


def _sections(text: str) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {"": []}
    heading = ""
    for line in filter(None, map(str.strip, text.split("\n"))):
        # A rule's own line might end in a colon too.
        is_other = heading != f"{_RULES}:" and _OTHER_HEADING.fullmatch(line)
        if is_other or (line.endswith(":") and _is_known(line)):
            heading = line
            sections.setdefault(heading, [])
        else:
            sections[heading].append(line)
    return sections


def _is_known(line: str) -> bool:
    return line[:-1] in (*_SETTINGS, _RULES) or bool(_OF_TREATMENT.fullmatch(line))


def names_in(lines: list[str]) -> list[str]:
    """The names in `[ana, bo]`, which may or may not be quoted."""
    text = ",".join(lines).removeprefix("[").removesuffix("]")
    return [name.strip('"') for name in payload.comma_separated(text)]


def _rules(lines: list[str]) -> list[dict[str, str]]:
    """A rule ends with its shares, as `if plan is pro then split 50%:on 50%:off` does."""
    rules: list[dict[str, str]] = []
    pending: list[str] = []
    for line in lines:
        words = line.split(" ")
        shares: list[str] = []
        while words and _SHARE.fullmatch(words[-1]):
            shares.append(words.pop())
        pending.append(" ".join(words))
        if shares:
            condition = _condition(" ".join(pending).strip())
            rules.append({"condition": condition, "shares": " ".join(reversed(shares))})
            pending = []
    return rules + [{"condition": _condition(line)} for line in pending]


def _condition(text: str) -> str:
    for word in _OPENING:
        text = f"{text} ".removeprefix(f"{word} ").strip()
    for word in reversed(_CLOSING):
        text = f" {text}".removesuffix(f" {word}").strip()
    return text


def shares_in(text: str) -> list[tuple[str, float]] | None:
    """Each treatment and its percentage, from `10%:on 90%:off`. None if that is not all it is."""
    matches = [_SHARE.fullmatch(word) for word in text.split()]
    return [(match[2], float(match[1])) for match in matches if match] if all(matches) else None
