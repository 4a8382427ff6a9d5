"""`connect`, `connections` and `disconnect`: a webhook's secret, and what is kept with it."""

from typing import Annotated, NamedTuple

import typer
from rich.table import Table

from flagwire import vendors
from flagwire.signatures import UrlToken
from flagwire.storage.connections import Connection, path
from flagwire_cli.commands import sync
from flagwire_cli.console import secret_input, terminal
from flagwire_cli.console.terminal import say, styled
from flagwire_cli.deployment import advice, parameters, sender
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import ApiUrl, Json, NameArgument, VendorArgument, Yes
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import registration, server_address

_ROTATION_ADVICE = "The old secret stays valid until you run this with --finish-rotation."


class _Target(NamedTuple):
    """The connection that `connect` is making or changing."""

    stack: Stack
    vendor: str
    name: str
    # What was stored when the command began. None for a new connection.
    old: Connection | None
    # Environments' new names, by the vendor's ids for them. An empty name undoes a rename.
    renames: dict[str, str]
    # The vendor's address, for links. None keeps the old one, and an empty one forgets it.
    server_url: str | None

    @property
    def parameter(self) -> str:
        return path(self.stack.settings.stack, self.vendor, self.name)

    @property
    def secrets(self) -> tuple[str, ...]:
        """The secrets that were already valid, newest first."""
        return self.old.secrets if self.old else ()

    def with_secrets(self, secrets: tuple[str, ...]) -> Connection:
        """The connection to store: these secrets, and the rest as it was, with the changes."""
        old_renames = self.old.environments if self.old else {}
        merged = {**old_renames, **self.renames}
        renames = {original: label for original, label in merged.items() if label}
        old_url = self.old.server_url if self.old else None
        server_url = old_url if self.server_url is None else self.server_url
        return Connection(secrets, renames, server_url or None)

    def save(self, secrets: tuple[str, ...]) -> None:
        connection = self.with_secrets(secrets)
        parameters.write(self.stack, self.vendor, self.name, connection, replacing=self.old)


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
    An empty answer makes a secret up, where the vendor takes one of your choosing.
    With --register, the input is an API token instead, which is used once and not stored.
    Where a vendor's webhooks have no link, events get one from --api-url.
    """
    guide = vendors.guide(vendor)
    renames = _parse_renames(environments or [])
    if rotate and finish_rotation:
        raise Problem("choose one of --rotate and --finish-rotation")
    if generate and guide.issues_secret:
        raise Problem(f"{guide.title} makes the secret itself, so it cannot be generated")
    old = parameters.read(stack, vendor, name)
    if old is None and (rotate or finish_rotation):
        raise Problem(f"there is no connection {vendor}/{name} to rotate")
    server_url = server_address.given(vendor, api_url)
    if api_url and not (register or server_url):
        raise Problem("--api-url goes with --register")
    if organisation_names and not register:
        raise Problem("--organisation goes with --register")
    if register and finish_rotation:
        raise Problem("choose one of --register and --finish-rotation")

    target = _Target(stack, vendor, name, old, renames, server_url)
    if register:
        _register(target, api_url, organisation_names or [], rotate=rotate)
    elif rotate or not target.secrets:
        _add_secret(target, generate=generate, rotate=rotate)
    elif generate or not (renames or finish_rotation or server_url is not None):
        _show_steps(target, secret=None)
        raise Problem(f"{vendor}/{name} already has a secret, which is kept: --rotate changes it")
    else:
        target.save(target.secrets[:1] if finish_rotation else target.secrets)
        say(f"Saved {target.parameter}.")
        say("No secret was added. The change takes effect within a minute.")


def connections(stack: Stack, as_json: Json = False) -> None:
    """List connections, without their secrets."""
    has_any = False
    for vendor, name, connection in parameters.every(stack):
        has_any = True
        url = _url(stack, vendor, name, secret=None)
        status = _status(connection)
        renames = dict(connection.environments) if connection else {}
        server_url = connection.server_url if connection else None
        if as_json:
            row = {
                "vendor": vendor,
                "connection": name,
                "url": url,
                "status": status,
                "secret_count": len(connection.secrets) if connection else 0,
                "environments": renames,
                "server_url": server_url,
            }
            terminal.json_line(row)
            continue
        say(f"{vendor}/{name}  {status}", "bold")
        say(f"  {url}")
        if server_url:
            say(f"  links to {server_url}")
        for original, label in renames.items():
            say(f"  {original} is {label}")
    if not has_any and not as_json:
        hint = "No connections yet: `flagwire connect VENDOR` makes one."
        terminal.note(advice.aimed(stack, hint))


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


def _add_secret(target: _Target, *, generate: bool, rotate: bool) -> None:
    """Ask for a secret or generate it, save it ahead of any older ones, and say what to do next."""
    vendor = target.vendor
    guide = vendors.guide(vendor)
    if guide.issues_secret:
        # The user must follow the steps to get the secret, so they come before the prompt.
        _show_steps(target, secret=None)
    entered = Connection((), {}) if generate else _ask_for_secret(vendor)
    is_generated = not entered.secrets
    added = entered.secrets or (vendors.load(vendor).scheme.new_secret(),)
    secret = added[0]

    # Pasted JSON can name environments and the server too, but the options have the last word.
    target = target._replace(
        renames={**entered.environments, **target.renames},
        server_url=entered.server_url if target.server_url is None else target.server_url,
    )
    target.save(tuple(dict.fromkeys((*added, *target.secrets))))

    if not guide.issues_secret:
        _show_steps(target, secret)
    if is_generated and not _has_secret_in_url(vendor):
        say(f"Secret (shown only now): {secret}", "bold")
    say(f"Saved {target.parameter}.")
    if is_generated and not generate and not secret_input.is_typed():
        _say_that_input_was_empty(target)
    if rotate:
        say(_ROTATION_ADVICE)
    else:
        option = "" if target.name == "default" else f" --connection {target.name}"
        say(f"Try it: {advice.command(target.stack, f'flagwire send {vendor}{option}')}")
        _name_the_next_step(target.stack)


def _say_that_input_was_empty(target: _Target) -> None:
    """An unset variable or an empty file looks just like a script that wants a secret made."""
    title = vendors.guide(target.vendor).title
    again = f"flagwire connect {target.vendor} {target.name} --rotate"
    terminal.note(
        f"Standard input was empty, so a secret was generated. {title} does not have it yet."
    )
    terminal.note(
        f"If you meant to give your own, pipe it to `{advice.command(target.stack, again)}`,"
        " and then run that with --finish-rotation in place of --rotate."
    )


def _name_the_next_step(stack: Stack) -> None:
    say(f"Next, for changes in chat: {advice.command(stack, 'flagwire forward add slack')}")


def _register(
    target: _Target, api_url: str | None, organisation_names: list[str], *, rotate: bool
) -> None:
    """Give the vendor the newest secret through its API, generating a secret first if need be."""
    secrets = target.secrets
    if rotate or not secrets:
        secrets = (vendors.load(target.vendor).scheme.new_secret(), *secrets)

    def save_if_changed() -> None:
        if target.with_secrets(secrets) != target.old:
            target.save(secrets)

    registration.register(
        target.vendor,
        api_url=api_url,
        organisation_names=organisation_names,
        webhook_url=_url(target.stack, target.vendor, target.name, secret=None),
        secret=secrets[0],
        save_secret=save_if_changed,
    )
    if rotate:
        say(_ROTATION_ADVICE)
    else:
        _name_the_next_step(target.stack)


def _status(connection: Connection | None) -> str:
    if connection is None:
        return "malformed"
    if not connection.secrets:
        return "empty"
    return "ready" if len(connection.secrets) == 1 else "rotating"


def _parse_renames(pairs: list[str]) -> dict[str, str]:
    renames = {}
    for pair in pairs:
        original, _, label = pair.rpartition("=")
        if not original.strip():
            raise Problem("--environment takes ID=NAME, such as c9env01=production")
        renames[original.strip()] = label.strip()
    return renames


def _ask_for_secret(vendor: str) -> Connection:
    """Read a secret, or a connection's JSON. With no secrets, the result means "generate it"."""
    guide, scheme = vendors.guide(vendor), vendors.load(vendor).scheme
    hint = "" if guide.issues_secret else " (Enter generates one)"
    text = secret_input.read(f"{guide.title} secret{hint}")
    entered = Connection.parse(text)
    if entered is None or (text and not entered.secrets):
        raise Problem('the input is JSON, but not {"secrets": ["…"]}, so nothing was saved')
    for secret in entered.secrets:
        if objection := scheme.objection(secret_input.checked(secret)):
            raise Problem(f"{objection}, so nothing was saved: use another, or --generate")
    if not entered.secrets and guide.issues_secret:
        raise Problem(f"no secret was given, so nothing was saved: copy it from {guide.title}")
    return entered


def _has_secret_in_url(vendor: str) -> bool:
    return isinstance(vendors.load(vendor).scheme, UrlToken)


def _url(stack: Stack, vendor: str, name: str, secret: str | None) -> str:
    """The webhook's URL. Where a secret belongs in it and none is given, it shows `<token>`."""
    plain_url = stack.api_url + sender.path(vendor, name, token=None)
    if not _has_secret_in_url(vendor):
        return plain_url
    if not secret:
        return f"{plain_url}/<token>"
    return stack.api_url + sender.path(vendor, name, token=secret)


def _show_steps(target: _Target, secret: str | None) -> None:
    guide = vendors.guide(target.vendor)
    say(f"URL: {_url(target.stack, target.vendor, target.name, secret)}", "bold")
    say(f"In {guide.title}:")
    steps = Table.grid(padding=(0, 1))
    for number, step in enumerate(guide.steps, 1):
        steps.add_row(f"{number}.", styled(step))
    terminal.indented(steps)
    for line in (guide.paste or "").splitlines():
        say(line)
