"""Which organisations `connect --register` gives a webhook, when the token administers several."""

import sys
from collections.abc import Sequence

from flagwire.vendor_kit.registering import Organisation
from flagwire_cli.console import terminal
from flagwire_cli.problem import Problem


def choose(offered: Sequence[Organisation], names: Sequence[str]) -> list[Organisation]:
    """The organisations that must have an enabled webhook: those that `--organisation` names.

    Without that option, the user is asked only if there are several and none has a webhook yet.
    """
    if names:
        return [_named(name, offered) for name in names]
    if len(offered) == 1:
        return list(offered)
    registered = [organisation for organisation in offered if organisation.has_webhook]
    if len(registered) == 1:
        return registered
    if registered:
        # Every existing webhook gets the secret anyway. Choosing none leaves disabled ones so.
        return []
    if not sys.stdin.isatty():
        raise Problem(
            "the token administers several organisations, so nothing was saved:"
            f" choose with --organisation, from {_listed(offered)}"
        )
    return _ask(offered)


def _ask(offered: Sequence[Organisation]) -> list[Organisation]:
    terminal.note("The token administers several organisations:")
    for organisation in offered:
        terminal.note(f"  {organisation.id}  {organisation.name}")
    answer = terminal.ask("Which should send their changes here? Ids or names, with commas:")
    names = [name for name in answer.split(",") if name.strip()]
    if not names:
        raise Problem("no organisation was chosen, so nothing was saved")
    return [_named(name, offered) for name in names]


def _named(name: str, offered: Sequence[Organisation]) -> Organisation:
    by_id = [organisation for organisation in offered if organisation.id == name.strip()]
    matches = by_id or [
        organisation
        for organisation in offered
        if organisation.name.casefold() == name.strip().casefold()
    ]
    if len(matches) != 1:
        raise Problem(
            f"{name.strip()!r} is not one organisation that the token administers, so nothing was"
            f" saved. There are: {_listed(offered)}"
        )
    return matches[0]


def _listed(offered: Sequence[Organisation]) -> str:
    return ", ".join(f"{organisation.id} ({organisation.name})" for organisation in offered)
