"""Step 2: from a delivery to events.

The vendor's `webhook` module turns the body into changes. This does what is the same for all
vendors: it gives each change its id, times and names, and keeps it small enough. It is pure.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from flagwire import vendors
from flagwire.model.change import Change, Named, web_link
from flagwire.model.delivery import Delivery
from flagwire.model.event import Actor, Event, Resource, VendorIds
from flagwire.model.notes import MAX_ENVIRONMENTS, Notes, Seen
from flagwire.model.summary import says_it_all, summarize
from flagwire.model.text import Memo, cut, digest, slug, without_urls
from flagwire.model.times import MAX_AHEAD, stamp
from flagwire.model.truncation import Trimmer
from flagwire.state.values import keep
from flagwire.vendor_kit.payload import Unreadable

if TYPE_CHECKING:
    from flagwire.vendor_kit.wording.describer import Describer

# Signed like any other body, this is a test ping for every vendor, with or without a test button.
PING = b'{"flagwire": "ping"}'
PING_NAME = "flagwire.ping"
MAX_ITEMS = 20_000
_MAX_NAME_LENGTH = 128


class _Names:
    """A delivery's names and descriptions. Each is worked out once, however many share it."""

    def __init__(self, delivery: Delivery) -> None:
        self.project = Memo(partial(label, renames={}))
        self.environment = Memo(partial(label, renames=delivery.environments))
        self.original = Memo(original)
        self.without_urls = Memo(without_urls)
        self._vendor = delivery.vendor
        self._describer: Describer | None = None

    def description(self, change: Change) -> list[str]:
        if says_it_all(change):
            return []
        if self._describer is None:
            # A plain switch is the change that must be fast, and it never pays for this import.
            from flagwire.vendor_kit.wording import describer

            self._describer = describer.Describer(partial(vendors.wording, self._vendor))
        return self._describer.lines(change)

    def actor(self, actor: Actor | None) -> Actor | None:
        if actor is None or actor.name == (name := self.without_urls[actor.name]):
            return actor
        return actor.model_copy(update={"name": name})


def read(delivery: Delivery) -> Iterator[Event | Unreadable]:
    """The delivery's items from its position on, lazily. Never raises."""
    trimmer, names = Trimmer(), _Names(delivery)
    try:
        for position, item in islice(enumerate(_translate(delivery)), delivery.position, None):
            if position >= MAX_ITEMS:
                raise Unreadable(f"the body has more than {MAX_ITEMS:,} changes; those were read")
            try:
                result = (
                    item
                    if isinstance(item, Unreadable)
                    else _fitted(delivery, item, position, trimmer, names)
                )
            except Exception as error:
                result = _our_fault(error)
            yield result
    except Unreadable as problem:
        yield problem
    except Exception as error:
        yield _our_fault(error)


def event_of(
    delivery: Delivery, change: Change, position: int = 0, trimmer: Trimmer | None = None
) -> Event:
    return _fitted(delivery, change, position, trimmer or Trimmer(), _Names(delivery))


def _fitted(
    delivery: Delivery, change: Change, position: int, trimmer: Trimmer, names: _Names
) -> Event:
    trimmed = trimmer.trim(change)
    event = _event(delivery, trimmed, position, names, names.description(change))
    return trimmer.fit(event if trimmed is change else event.but(truncated=True))


def _our_fault(error: Exception) -> Unreadable:
    """A fault of ours must not lose the body. The error's own message might quote it."""
    return Unreadable(f"the translator failed with {type(error).__name__}")


def _translate(delivery: Delivery) -> Iterable[Change | Unreadable]:
    if delivery.message.body == PING:
        return [Change("webhook.ping", vendor_event=PING_NAME, kind="webhook")]
    return vendors.load(delivery.vendor).translate(delivery.message)


def _event(
    delivery: Delivery, change: Change, position: int, names: _Names, description: list[str]
) -> Event:
    identity = [delivery.nonce, position] if change.identity is None else change.identity
    received_at = stamp(delivery.message.received_at)
    vendor_time = stamp(change.time) if change.time else None
    environment = names.environment[change.environment]
    is_ahead = change.time and change.time > delivery.message.received_at + MAX_AHEAD
    is_wrong = change.time_is_wrong or is_ahead
    return Event(
        id=digest(delivery.vendor, delivery.connection, identity),
        type=change.type,
        vendor=delivery.vendor,
        connection=delivery.connection,
        vendor_event=change.vendor_event,
        occurred_at=vendor_time if vendor_time and not is_wrong else received_at,
        vendor_time=vendor_time,
        received_at=received_at,
        project=names.project[change.project],
        environment=environment,
        resource=Resource(
            kind=change.kind, key=change.resource.key, name=names.without_urls[change.resource.name]
        ),
        override=change.override,
        actor=names.actor(change.actor),
        changes=Event.listed(change.changes),
        before=change.before,
        after=change.after,
        summary=summarize(delivery.vendor, change, environment),
        comment=change.comment,
        url=change.url or (_link(delivery, change) if delivery.server_url else None),
        vendor_ids=VendorIds(
            event=change.event_id,
            account=change.account,
            project=names.original[change.project],
            environment=names.original[change.environment],
            resource=change.resource.id or change.resource.key,
        ),
        via=delivery.via,
        description=description,
    ).noted(_notes(delivery, change, position))


def _link(delivery: Delivery, change: Change) -> str | None:
    """The change's page on the server that the connection names."""
    page, server = vendors.load(delivery.vendor).page, web_link(delivery.server_url)
    path = page(change) if page else None
    return server.rstrip("/") + path if server and path else None


def _notes(delivery: Delivery, change: Change, position: int) -> Notes:
    if not change.environments:
        return change.notes._replace(position=position)
    stated = dict(islice(change.environments.items(), MAX_ENVIRONMENTS))
    # Environments often share one value, which may be large.
    distinct = {id(snapshot.value): snapshot.value for snapshot in stated.values()}
    values = {key: keep(value).as_list() for key, value in distinct.items() if value is not None}
    seen = tuple(
        Seen(
            environment_id=cut(key, _MAX_NAME_LENGTH),
            environment=cut(label(Named(key), delivery.environments) or "", _MAX_NAME_LENGTH),
            enabled=snapshot.enabled,
            value=values.get(id(snapshot.value)),
        )
        for key, snapshot in stated.items()
        if key.strip()
    )
    return change.notes._replace(seen=seen, position=position)


def label(named: Named, renames: Mapping[str, str]) -> str | None:
    """Ids are looked up first: they are what tells two environments of one name apart."""
    for own in filter(None, (named.id, named.key, named.name) if renames else ()):
        alike = (new for name, new in renames.items() if slug(name) == slug(own))
        if renamed := renames.get(own) or next(alike, None):
            return slug(renamed)
    own_name = named.key or without_urls(named.name) or named.id
    return slug(own_name) if own_name else None


def original(named: Named) -> str | None:
    return named.id or named.key or without_urls(named.name)
