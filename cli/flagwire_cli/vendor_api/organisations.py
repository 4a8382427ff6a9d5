"""Which organisations `connect --register` gives a webhook, when the token administers several."""

import sys
from collections.abc import Sequence

from flagwire.vendor_kit.registering import Organisation
from flagwire_cli.console import terminal
from flagwire_cli.problem import Problem


def choose(offered: Sequence[Organisation], names: Sequence[str]) -> list[Organisation]:
    """Those that `--organisation` names. Without it, the user is asked only the first time."""
    if names:
        return [_named(name, offered) for name in names]
    if len(offered) == 1:
        return list(offered)
    registered = [each for each in offered if each.has_webhook]
    if len(registered) == 1:
        return registered
    if registered:
        return []  # They all get the secret, and any that the user disabled stays so.
    if not sys.stdin.isatty():
        raise Problem(
            "the token administers several organisations, so nothing was saved:"
            f" choose with --organisation, from {_listed(offered)}"
        )
    return _ask(offered)


def _ask(offered: Sequence[Organisation]) -> list[Organisation]:
    terminal.note("The token administers several organisations:")
    for each in offered:
        terminal.note(f"  {each.id}  {each.name}")
    answer = terminal.ask("Which should send their changes here? Ids or names, with commas:")
    names = [name for name in answer.split(",") if name.strip()]
    if not names:
        raise Problem("no organisation was chosen, so nothing was saved")
    return [_named(name, offered) for name in names]


def _named(name: str, offered: Sequence[Organisation]) -> Organisation:
    by_id = [each for each in offered if each.id == name.strip()]
    found = by_id or [each for each in offered if each.name.casefold() == name.strip().casefold()]
    if len(found) != 1:
        raise Problem(
            f"{name.strip()!r} is not one organisation that the token administers, so nothing was"
            f" saved. There are: {_listed(offered)}"
        )
    return found[0]


def _listed(offered: Sequence[Organisation]) -> str:
    return ", ".join(f"{each.id} ({each.name})" for each in offered)
