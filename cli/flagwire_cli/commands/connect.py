"""`connect`, `connections` and `disconnect`: a webhook's secret and environment names."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

import typer
from rich.table import Table

from flagwire import vendors
from flagwire.runtime.deadline import Deadline
from flagwire.signatures import UrlToken
from flagwire.storage.connections import Connection, path
from flagwire.sync.client import Client
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.guide import Guide
from flagwire.vendor_kit.registering import Organisation, Registered, Wanted
from flagwire_cli.commands import sync
from flagwire_cli.console import secret_input, terminal
from flagwire_cli.console.terminal import count, say, styled
from flagwire_cli.deployment import parameters, sender
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import ApiUrl, Json, NameArgument, VendorArgument, Yes
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import access, organisations


def connect(
    stack: Stack,
    vendor: VendorArgument,
    name: NameArgument = "default",
    environments: Annotated[
        list[str] | None,
        typer.Option(
            "--environment",
            metavar="ID=NAME",
            help="Call the vendor's environment ID by NAME; `ID=` undoes it. May be repeated.",
        ),
    ] = None,
    generate: Annotated[bool, typer.Option("--generate", help="Make the secret up.")] = False,
    rotate: Annotated[
        bool, typer.Option("--rotate", help="Add a new secret, keeping the old one valid.")
    ] = False,
    finish_rotation: Annotated[
        bool, typer.Option("--finish-rotation", help="Keep only the newest secret.")
    ] = False,
    register: Annotated[
        bool, typer.Option("--register", help="Make the webhook at the vendor, with an API token.")
    ] = False,
    api_url: ApiUrl = None,
    organisation_names: Annotated[
        list[str] | None,
        typer.Option(
            "--organisation",
            metavar="ID|NAME",
            help="With --register: make the webhook in this organisation. May be repeated.",
        ),
    ] = None,
) -> None:
    """Store a webhook's secret, and print its URL and steps.

    The secret is asked for, or read from standard input, which may also hold a connection's JSON.
    With --register, that is an API token instead, which is used once and not stored.
    """
    guide, renames = vendors.guide(vendor), _renames(environments or [])
    if rotate and finish_rotation:
        raise Problem("choose one of --rotate and --finish-rotation")
    if generate and guide.issues_secret:
        raise Problem(f"{guide.title} makes the secret itself, so it cannot be generated")
    old = parameters.read(stack, vendor, name)
    if old is None and (rotate or finish_rotation):
        raise Problem(f"there is no connection {vendor}/{name} to rotate")
    if api_url and not register:
        raise Problem("--api-url goes with --register")
    if organisation_names and not register:
        raise Problem("--organisation goes with --register")
    if register and finish_rotation:
        raise Problem("choose one of --register and --finish-rotation")
    if register:
        chosen = organisation_names or []
        _register(stack, vendor, name, api_url, _renamed(old, renames), old, rotate, chosen)
        return
    needs_secret = rotate or old is None or not old.secrets
    if not needs_secret and (generate or not (renames or finish_rotation)):
        _show_steps(stack, vendor, name, guide, None)
        raise Problem(f"{vendor}/{name} already has a secret, which is kept: --rotate changes it")

    valid = old.secrets if old else ()
    secret, is_generated = None, False
    if needs_secret:
        if guide.issues_secret:
            _show_steps(stack, vendor, name, guide, None)
        entered = Connection((), {}) if generate else _ask(vendor, guide)
        is_generated = not entered.secrets
        secret, *others = entered.secrets or (vendors.load(vendor).scheme.new_secret(),)
        valid = tuple(dict.fromkeys((secret, *others, *valid)))
        renames = {**entered.environments, **renames}
    elif finish_rotation:
        valid = valid[:1]
    parameters.write(stack, vendor, name, Connection(valid, _renamed(old, renames)), replacing=old)

    if secret and not guide.issues_secret:
        _show_steps(stack, vendor, name, guide, secret)
    if is_generated and not _is_in_url(vendor):
        say(f"Secret (shown only now): {secret}", "bold")
    say(f"Saved {path(stack.settings.stack, vendor, name)}.")
    if rotate:
        say("The old secret stays valid until you run this with --finish-rotation.")
    elif secret:
        which = "" if name == "default" else f" --connection {name}"
        say(f"Try it: flagwire send {vendor}{which}")
    else:
        say("No secret was added. The change takes effect within a minute.")


def connections(stack: Stack, as_json: Json = False) -> None:
    """List connections, without their secrets."""
    found = False
    for vendor, name, connection in parameters.every(stack):
        found = True
        url, valid = _url(stack, vendor, name, None), len(connection.secrets) if connection else 0
        renames = dict(connection.environments) if connection else {}
        state = "malformed" if connection is None else ("empty", "ready", "rotating")[min(valid, 2)]
        if as_json:
            row = {"vendor": vendor, "connection": name, "url": url, "status": state}
            terminal.json_line(row | {"secret_count": valid, "environments": renames})
            continue
        say(f"{vendor}/{name}  {state}", "bold")
        say(f"  {url}")
        for original, label in renames.items():
            say(f"  {original} is {label}")
    if not found and not as_json:
        terminal.note("No connections yet: `flagwire connect VENDOR` makes one.")


def disconnect(
    stack: Stack, vendor: VendorArgument, name: NameArgument = "default", yes: Yes = False
) -> None:
    """Delete a connection's secrets. Its events stay."""
    if not yes:
        terminal.confirm(f"Delete {vendor}/{name} and refuse its webhooks?")
    parameters.delete(stack, vendor, name)
    if sync.forget(stack, vendor, name):
        say("Deleted its sync token.")
    say(f"Deleted {vendor}/{name}. Remove its webhook in {vendors.guide(vendor).title} too.")


def _register(
    stack: Stack,
    vendor: str,
    name: str,
    api_url: str | None,
    renames: dict[str, str],
    old: Connection | None,
    rotate: bool,
    organisation_names: list[str],
) -> None:
    guide = vendors.guide(vendor)
    reader = vendors.reader(vendor) if vendor in vendors.names_with_api() else None
    if not (reader and (set_up := reader.set_up) and guide.write_token):
        raise Problem(f"flagwire cannot make a webhook at {guide.title}: leave out --register")
    if organisation_names and not reader.has_organisations:
        raise Problem(f"a token reaches one account at {guide.title}: leave out --organisation")
    root, url = access.root_of(vendor, api_url), _url(stack, vendor, name, None)
    valid = old.secrets if old else ()
    if rotate or not valid:
        valid = (vendors.load(vendor).scheme.new_secret(), *valid)

    def save() -> None:
        if (new := Connection(valid, renames)) != old:
            parameters.write(stack, vendor, name, new, replacing=old)

    def work(api: Client) -> Registered:
        try:
            return set_up(api, Wanted(url, valid[0], partial(_choose, api, organisation_names)))
        except (ApiError, OutOfTime) as error:
            if not api.writes:
                raise
            # A webhook may be signing with the new secret already, and must not be refused.
            save()
            raise Problem(
                f"{guide.title} stopped part of the way ({str(error) or 'it was too slow'})."
                " The secret was saved: run this again, without --rotate, to finish"
            ) from None

    # The vendor goes first, so that nothing is saved when it refuses.
    _, registered = access.with_token(vendor, root, guide.write_token, work)
    save()
    say(f"{_in_words(registered)} in {guide.title}, for {url}")
    for note in registered.notes:
        say(note)
    say("The token was not stored. The vendor can take a minute to start sending.")
    if rotate:
        say("The old secret stays valid until you run this with --finish-rotation.")


def _choose(api: Client, names: list[str], offered: Sequence[Organisation]) -> list[Organisation]:
    chosen = organisations.choose(offered, names)
    # However long the user took to answer, the vendor has its full time.
    api.deadline = Deadline(access.SECONDS)
    return chosen


def _in_words(registered: Registered) -> str:
    made, updated = count(registered.made, "webhook"), count(registered.updated, "webhook")
    if registered.made and registered.updated:
        return f"Made {made} and updated {updated}"
    if registered.made:
        return "Made the webhook" if registered.made == 1 else f"Made {made}"
    return "Updated the webhook" if registered.updated == 1 else f"Updated {updated}"


def _renamed(old: Connection | None, renames: dict[str, str]) -> dict[str, str]:
    merged = {**(old.environments if old else {}), **renames}
    return {key: label for key, label in merged.items() if label}


def _renames(pairs: list[str]) -> dict[str, str]:
    split = [pair.rpartition("=") for pair in pairs]
    if not all(original.strip() for original, _, _ in split):
        raise Problem("--environment takes ID=NAME, such as c9env01=production")
    return {original.strip(): label.strip() for original, _, label in split}


def _ask(vendor: str, guide: Guide) -> Connection:
    hint = "" if guide.issues_secret else " (Enter generates one)"
    text = secret_input.read(f"{guide.title} secret{hint}")
    entered = Connection.parse(text)
    if entered is None or (text and not entered.secrets):
        raise Problem('the input is JSON, but not {"secrets": ["…"]}, so nothing was saved')
    for secret in entered.secrets:
        if objection := vendors.load(vendor).scheme.objection(secret_input.checked(secret)):
            raise Problem(f"{objection}, so nothing was saved: use another, or --generate")
    if not entered.secrets and guide.issues_secret:
        raise Problem(f"no secret was given, so nothing was saved: copy it from {guide.title}")
    return entered


def _is_in_url(vendor: str) -> bool:
    return isinstance(vendors.load(vendor).scheme, UrlToken)


def _url(stack: Stack, vendor: str, name: str, secret: str | None) -> str:
    if _is_in_url(vendor) and not secret:
        return f"{stack.api_url}{sender.path(vendor, name, None)}/<token>"
    return stack.api_url + sender.path(vendor, name, secret if _is_in_url(vendor) else None)


def _show_steps(stack: Stack, vendor: str, name: str, guide: Guide, secret: str | None) -> None:
    say(f"URL: {_url(stack, vendor, name, secret)}", "bold")
    say(f"In {guide.title}:")
    steps = Table.grid(padding=(0, 1))
    for number, step in enumerate(guide.steps, 1):
        steps.add_row(f"{number}.", styled(step))
    terminal.indented(steps)
    for line in (guide.paste or "").splitlines():
        say(line)
