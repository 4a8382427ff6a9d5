"""Whether each connection can work, has delivered, and names an environment that rules expect."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice

from flagwire import vendors
from flagwire.model import times
from flagwire.pipeline.translate import PING_NAME
from flagwire.runtime import clock
from flagwire.state import flag_rows
from flagwire.storage import events as stored_events
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import when
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import queries

DELIVERY_DAYS = 30
# Evaluations grow with end users' traffic, so only the newest are read.
MAX_EVALUATIONS_READ = 1000
MAX_NAMES_SHOWN = 12


def check(stack: Stack, delivered: dict[str, str]) -> Iterator[Finding]:
    """Report on each connection, and put the time of its last delivery, or "", in `delivered`."""
    by_origin = {stored.origin: stored.connection for stored in parameters.every(stack)}
    if not by_origin:
        text = "there are none, so every request is refused"
        yield Finding("problem", "connections", text, "run `flagwire connect VENDOR`")
        return
    delivered |= dict.fromkeys(by_origin, "") | _last_deliveries(stack, set(by_origin))
    for origin, connection in by_origin.items():
        arguments = origin.replace("/", " ")
        if connection is None:
            fix = f"correct the parameter, or `flagwire disconnect {arguments}` and connect again"
            yield Finding("problem", origin, "its parameter holds malformed JSON", fix)
            continue
        if not connection.secrets:
            yield Finding(
                "problem", origin, "its secret is empty", f"run `flagwire connect {arguments}`"
            )
            continue
        scheme = vendors.load(origin.partition("/")[0]).scheme
        if objection := scheme.objection(connection.secrets[0]):
            fix = f"run `flagwire connect {arguments} --rotate`"
            yield Finding("problem", origin, f"its secret cannot be relied on: {objection}", fix)
        elif delivered[origin]:
            yield Finding("ok", origin, f"last event from the vendor at {when(delivered[origin])}")
        else:
            text = f"has a secret, but no event from the vendor in {DELIVERY_DAYS} days"
            yield Finding("note", origin, text)
        if len(connection.secrets) > 1:
            fix = (
                f"once the vendor has the new one, `flagwire connect {arguments} --finish-rotation`"
            )
            yield Finding("note", origin, f"{len(connection.secrets)} secrets are valid", fix)


def _last_deliveries(stack: Stack, origins: set[str]) -> dict[str, str]:
    """When each origin's vendor last delivered a webhook. An origin that has none is left out.

    What `send` sent does not count, be it a ping or a file: it signs with our copy of the secret,
    which proves nothing about the vendor's copy.
    """
    since = times.stamp(clock.now() - timedelta(days=DELIVERY_DAYS))
    sent_by_hand = stack.sent_by_hand.ids()
    latest: dict[str, str] = {}
    for lane in stored_events.LANES:
        unheard = set(origins)
        arrivals = queries.arrivals(stack, lane, since, newest_first=True)
        limit = None if lane == stored_events.CHANGES else MAX_EVALUATIONS_READ
        for arrival in islice(arrivals, limit):
            if arrival.origin not in unheard or arrival.id in sent_by_hand:
                continue
            event = queries.event(stack, arrival.id)
            if event and event.via == "webhook" and event.vendor_event != PING_NAME:
                latest[arrival.origin] = max(latest.get(arrival.origin, ""), event.received_at)
                # What recovery or `retry` stored long after it came may not be the last to come.
                if _was_stored_at_once(event.received_at, arrival.stored_at):
                    unheard.remove(arrival.origin)
            if not unheard:
                break
    return latest


def _was_stored_at_once(received_at: str, stored_at: str) -> bool:
    delay = datetime.fromisoformat(stored_at) - datetime.fromisoformat(received_at)
    return delay < stored_events.LEASE


def environments(stack: Stack) -> Iterator[Finding]:
    # A sample that says `production` must not hide that the vendor itself says `prod`.
    sent_by_hand = stack.sent_by_hand.ids()
    names: defaultdict[str, set[str]] = defaultdict(set)
    for flag in stored_flags.every(stack, None):
        for row in flag_rows.of(flag):
            if row.environment and row.event_id not in sent_by_hand:
                names[f"{row.vendor}/{row.connection}"].add(row.environment)
    for origin, names_sent in sorted(names.items()):
        production_first = sorted(names_sent, key=lambda name: (name != "production", name))
        shown = production_first[:MAX_NAMES_SHOWN]
        hidden = len(names_sent) - len(shown)
        more = f" and {hidden:,} more" if hidden else ""
        text = f"has sent the environments {', '.join(shown)}{more}"
        if "production" in names_sent:
            yield Finding("ok", origin, text)
        else:
            fix = f"`flagwire connect {origin.replace('/', ' ')} --environment NAME=production`"
            yield Finding("note", origin, f"{text}, so a rule on `production` will not fire", fix)
