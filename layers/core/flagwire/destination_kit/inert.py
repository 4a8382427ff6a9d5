"""Keeping a service from acting on a vendor's text, with a space that a reader cannot see."""

import re

GAP = "\N{ZERO WIDTH SPACE}"
_ADDRESS = re.compile(r":(?=//)|\bwww\d*(?=\.)", re.IGNORECASE)


def broken(pattern: re.Pattern[str], text: str) -> str:
    """The text with a gap after each match."""
    return pattern.sub(rf"\g<0>{GAP}", text)


def unlinked(text: str) -> str:
    """The text with its web addresses broken up, since services link them even in plain text."""
    return broken(_ADDRESS, text)
