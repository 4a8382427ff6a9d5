"""`forward`: changes in chat, on graphs, and as signed webhooks."""

import re
import time
from typing import Annotated, Any

import typer

from flagwire import destinations
from flagwire.destination_kit.kind import Address, Kind, Mistyped
from flagwire.forward import destination
from flagwire.forward.destination import Destination, Filters
from flagwire.model import urls
from flagwire.model.text import slug
from flagwire.runtime.aws import expecting
from flagwire_cli.console import secret_input, terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.deployment import forwarding, parameters
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Json, connection_name, known_vendor, types_matching
from flagwire_cli.problem import Problem

Name = Annotated[str, typer.Argument(metavar="NAME", callback=connection_name)]
_SERVICE = re.compile(r"\w[\w.:/-]{0,79}")
# Each field of `Filters` that lists values, and the word for it in a description.
_FILTER_WORDS = {
    "types": "type",
    "vendors": "vendor",
    "projects": "project",
    "environments": "environment",
    "flags": "flag",
}


def _repeated(option: str, text: str) -> Any:
    return typer.Option(option, help=f"{text} May be repeated.")


def add(
    stack: Stack,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(destinations.names()))],
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Default: KIND.")] = None,
    url: Annotated[
        str | None, typer.Option(help="The address, where the secret is not one.")
    ] = None,
    types: Annotated[
        list[str] | None, _repeated("--type", "A type or a pattern. Default: flag.*.")
    ] = None,
    vendors: Annotated[list[str] | None, _repeated("--vendor", "Only this vendor.")] = None,
    projects: Annotated[list[str] | None, _repeated("--project", "Only this project.")] = None,
    environments: Annotated[
        list[str] | None, _repeated("--environment", "Only this one, and project-wide changes.")
    ] = None,
    flags: Annotated[list[str] | None, _repeated("--flag", "Only the flag with this key.")] = None,
    replayed: Annotated[bool, typer.Option("--replayed", help="Send replayed events too.")] = False,
    service: Annotated[
        str | None, typer.Option(help="For Datadog: show changes on this service's timeline.")
    ] = None,
) -> None:
    """Start sending changes to a destination. It needs no deployment.

    Its secret is asked for, or read from standard input.
    """
    kind = kind.lower()
    if kind not in destinations.names():
        raise Problem(f"unknown kind {kind!r}: choose from {', '.join(destinations.names())}")
    name = connection_name(name or kind)
    forwarding.function_name(stack)  # Refuses a stack that cannot forward, before any prompt.
    for pattern in types or ():
        if types_matching(pattern) == {"identity.evaluated"}:
            raise Problem("evaluations follow end users' traffic, and are never forwarded")
    filters = Filters(
        types=tuple(pattern.lower() for pattern in types or ()) or Filters().types,
        vendors=tuple(filter(None, map(known_vendor, vendors or ()))),
        projects=tuple(map(slug, projects or ())),
        environments=tuple(map(slug, environments or ())),
        flags=tuple(flags or ()),
        replayed=replayed,
    )
    chosen = destinations.load(kind)
    service = _service(chosen, service)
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
    say(f"Try it: flagwire forward test {name}")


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
        terminal.note("No destinations yet: `flagwire forward add KIND` makes one.")
    if overview["dead_letters"]:
        dead_letters = count(overview["dead_letters"], "dead letter")
        terminal.note(f"{dead_letters}: `flagwire forward retry` sends them again.")


def test(stack: Stack, name: Name) -> None:
    """Send a test message from the forward function, and show the service's answer."""
    result = forwarding.ask(stack, "test", name=name)
    if not result:
        raise Problem(f"there is no destination {name}: `flagwire forward list` has them")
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
    parts = [
        f"{word} {' or '.join(filters[field])}"
        for field, word in _FILTER_WORDS.items()
        if filters[field]
    ]
    if filters["replayed"]:
        parts.append("replays too")
    return ", ".join(parts)
