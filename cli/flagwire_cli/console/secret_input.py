"""Reading a secret from a prompt or from standard input, and never from an argument."""

import codecs
import getpass
import sys

from flagwire_cli.problem import Problem

MAX_BYTES = 64 * 1024


def is_typed() -> bool:
    """Whether `read` prompts a person, as opposed to reading a pipe or a file."""
    return sys.stdin.isatty()


def read(prompt: str) -> str:
    """All that was typed or piped, without surrounding white space."""
    if is_typed():
        typed = getpass.getpass(f"{prompt[:1].upper()}{prompt[1:]}: ")
        return typed.removeprefix("\N{BYTE ORDER MARK}").strip()
    piped = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
    content = piped.encode() if isinstance(piped, str) else piped
    if len(content) > MAX_BYTES:
        raise Problem("standard input is too long to be a secret, so nothing was saved")
    # Windows PowerShell writes UTF-16, and Notepad can start UTF-8 with a byte-order mark.
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig").strip()
    except UnicodeDecodeError:
        raise Problem("standard input is not UTF-8 or UTF-16, so nothing was saved") from None


def checked(secret: str) -> str:
    """Return the secret, or raise Problem if it is not one printable line."""
    if len(secret.splitlines()) > 1:
        raise Problem("the input has several lines and a secret has one, so nothing was saved")
    if not secret.isprintable():
        raise Problem("the secret holds control characters, so nothing was saved: paste it again")
    return secret
