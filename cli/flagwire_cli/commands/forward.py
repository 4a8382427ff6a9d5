"""`forward`: changes in chat, on graphs, and as signed webhooks."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer
from botocore.exceptions import BotoCoreError, ClientError

from flagwire import destinations
from flagwire.destination_kit.kind import Address, Kind, Mistyped
from flagwire.forward import destination
from flagwire.forward.destination import Destination, Filters
from flagwire.model import urls
from flagwire.model.filter import Filter, split_at_commas
from flagwire.runtime.aws import expecting
from flagwire_cli import options
from flagwire_cli.console import secret_input, terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.deployment import advice, forwarding, parameters
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Json, connection_name
from flagwire_cli.problem import Problem
from flagwire_cli.reading import caveats, known_names
from flagwire_cli.reading.selection import names

Name = Annotated[str, typer.Argument(metavar="NAME", callback=connection_name)]
_SERVICE = re.compile(r"\w[\w.:/-]{0,79}")
_NEVER_ABOUT_A_FLAG = ("segment.", "environment.", "project.", "member.", "api_key.", "webhook.")
# Each field of `Filters` that lists values, and the word for it in a description.
_FILTER_WORDS = {
    "types": "type",
    "vendors": "vendor",
    "projects": "project",
    "environments": "environment",
    "flags": "flag",
}


def add(
    stack: Stack,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(destinations.names()))],
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Default: KIND.")] = None,
    url: Annotated[
        str | None, typer.Option(help="The address, where the secret is not one.")
    ] = None,
    types: options.Types = None,
    vendors: options.Vendors = None,
    projects: options.Projects = None,
    environments: options.Environments = None,
    flags: options.Flag = None,
    replayed: Annotated[bool, typer.Option("--replayed", help="Send replayed events too.")] = False,
    service: Annotated[
        str | None, typer.Option(help="For Datadog: show changes on this service's timeline.")
    ] = None,
) -> None:
    """Start sending changes to a destination. It needs no deployment.

    Its secret is asked for, or read from standard input. Without --type, it gets flag.*.
    """
    kind = kind.lower()
    if kind not in destinations.names():
        raise Problem(f"unknown kind {kind!r}: choose from {', '.join(destinations.names())}")
    name = connection_name(name or kind)
    forwarding.function_name(stack)  # Refuses a stack that cannot forward, before any prompt.
    patterns = options.type_patterns(types)
    if any(options.types_matching(pattern) == {"identity.evaluated"} for pattern in patterns):
        raise Problem("evaluations follow end users' traffic, and are never forwarded")
    place = options.place_options(vendors, projects, environments)
    wanted = place.filter._replace(types=patterns, flags=names(options.flag_keys(flags)))
    filters = Filters.of(wanted, replayed)
    chosen = destinations.load(kind)
    service = _service(chosen, service)
    for warning in _warnings(stack, wanted):
        terminal.note(warning)
    secret = secret_input.checked(secret_input.read(chosen.secret))
    generated = chosen.new_secret() if chosen.new_secret and not secret else None
    address = _address(chosen, generated or secret, url)._replace(service=service)
    value = Destination(kind, address, filters).dump()
    is_new = parameters.put_anew(stack, destination.path(stack.settings.stack, name), value)
    if generated:
        say(f"Secret (shown only now): {generated}", "bold")
    say(f"{'Saved' if is_new else 'Replaced'} {name}, which gets {_described(filters._asdict())}.")
    if service:
        say(f"They show on the timeline of the service {service}.")
    if filters.flag_patterns and _ignores_patterns(stack):
        terminal.note(
            "Warning: this stack's release cannot match * in --flag, so every flag is sent"
            " until you run `sam build && sam deploy`."
        )
    say(f"Try it: {advice.command(stack, f'flagwire forward test {name}')}")


def list_(stack: Stack, as_json: Json = False) -> None:
    """List destinations and how they are doing, without their URLs or keys."""
    overview = forwarding.overview(stack)
    for row in overview["destinations"]:
        if as_json:
            terminal.json_line(row)
            continue
        say(f"{row['name']}  {row['kind'] or ''}", "bold")
        filters = row["filters"] and _described(row["filters"])
        for line in filter(None, (filters, forwarding.in_words(row))):
            terminal.indented(terminal.styled(line))
    if not overview["destinations"] and not as_json:
        hint = "No destinations yet: `flagwire forward add KIND` makes one."
        terminal.note(advice.aimed(stack, hint))
    if overview["dead_letters"]:
        dead_letters = count(overview["dead_letters"], "dead letter")
        hint = f"{dead_letters}: `flagwire forward retry` sends them again."
        terminal.note(advice.aimed(stack, hint))


def test(stack: Stack, name: Name) -> None:
    """Send a test message from the forward function, and show the service's answer."""
    result = forwarding.ask(stack, "test", name=name)
    if not result:
        listing = advice.command(stack, "flagwire forward list")
        raise Problem(f"there is no destination {name}: `{listing}` has them")
    if not result["is_sent"]:
        raise Problem(f"{name} did not take it: {result['answer']}")
    say(f"{name} answered {result['answer']}")


def retry(stack: Stack) -> None:
    """Send the dead letters again."""
    started, total = time.time(), 0
    while revived := forwarding.ask(stack, "retry", before=started)["revived"]:
        total += revived
    if total:
        say(f"{count(total, 'message')} queued again.")
    else:
        say("There are no dead letters to send.")


def remove(stack: Stack, name: Name) -> None:
    """Stop sending to a destination, and delete its secret. What it was still owed is dropped."""
    with expecting("ParameterNotFound"):
        stack.aws.ssm.delete_parameter(Name=destination.path(stack.settings.stack, name))
        say(f"Removed {name}.")
        return
    raise Problem(f"there is no destination {name}")


def _warnings(stack: Stack, wanted: Filter) -> list[str]:
    """Why the filter may never match. It is saved even so, since a name may be yet to come."""
    types = options.event_types(list(wanted.types))
    if wanted.flags and types and all(type_.startswith(_NEVER_ABOUT_A_FLAG) for type_ in types):
        return ["Warning: events of those types are never about a flag, so --flag matches none."]
    with expecting("AccessDeniedException"):
        unknown = caveats.of_names(stack, wanted)
        if not unknown:
            return []
        if any(known_names.on_anything(stack, wanted)):
            return ["Warning: this filter, or a part of it, may never match.", *unknown]
        return ["Nothing has arrived yet, so the filter's names could not be checked."]
    return ["You may not read the table, so the filter's names could not be checked."]


def _ignores_patterns(stack: Stack) -> bool:
    """Whether the forward function is release 1.1's, which lists no `flag_patterns`."""
    # The destination is already saved, so failing to find this out must not fail the command.
    with suppress(Problem, BotoCoreError, ClientError):
        filters = (row["filters"] for row in forwarding.ask(stack, "list")["destinations"])
        return any(each and "flag_patterns" not in each for each in filters)
    return False


def _service(kind: Kind, service: str | None) -> str:
    if service is None:
        return ""
    if not kind.takes_service:
        takers = (name for name in destinations.names() if destinations.load(name).takes_service)
        raise Problem(f"--service is only for {' and '.join(takers)}")
    if not _SERVICE.fullmatch(service):
        raise Problem("--service takes one service's name as its tag has it, such as checkout-api")
    return service


def _address(kind: Kind, secret: str, url: str | None) -> Address:
    try:
        if not secret:
            raise Mistyped(f"{kind.secret} is needed")
        # --url is checked before the kind sees it, since the kind takes it apart.
        if url and (reason := urls.objection(url)):
            raise Mistyped(f"--url is refused: {reason}")
        address = kind.address(secret, url)
        if reason := urls.objection(address.url):
            raise Mistyped(f"the URL is refused: {reason}")
    except Mistyped as mistake:
        raise Problem(f"{mistake}, so nothing was saved") from None
    except ValueError:
        raise Problem("that is not a URL, so nothing was saved") from None
    return address


def _described(filters: dict[str, Any]) -> str:
    """For example, "type flag.*, environment production or staging, replays too"."""
    # An older stack's function answers without `flag_patterns`.
    values = filters | {"flags": [*filters["flags"], *filters.get("flag_patterns", ())]}
    parts = [
        f"{word} {' or '.join(_as_typed(values[field]))}"
        for field, word in _FILTER_WORDS.items()
        if values[field]
    ]
    if filters["replayed"]:
        parts.append("replays too")
    return ", ".join(parts)


def _as_typed(stored: Sequence[str]) -> list[str]:
    """`a,b` is stored as `a`, `b` and itself, in case it is one name. This leaves out the last."""
    return [name for name in stored if not _is_list_of(name, stored)]


def _is_list_of(name: str, stored: Sequence[str]) -> bool:
    # In a project's or an environment's name, the space after a comma has become a hyphen.
    parts = [part.strip("-") for part in split_at_commas(name)]
    return "," in name and bool(parts) and all(part in stored for part in parts)
