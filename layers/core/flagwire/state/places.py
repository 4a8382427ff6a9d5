"""Facts about an environment or a project, which hold for every flag in it.

They are stored once, in a record of the place's own, and laid over each flag's when that is read.
"""

from typing import Any

from flagwire import vendors
from flagwire.model.event import Event
from flagwire.model.text import cut, digest, slug
from flagwire.state import dating, flag_ids, statements
from flagwire.state.facts import Change, Facts, Mark, Name, Reset, at
from flagwire.state.record import PROJECT, Flag, Piece, Record
from flagwire.state.statements import short
from flagwire.state.when import When, of_event


def place_id(event: Event) -> str:
    if vendors.load(event.vendor).tenant:
        return f"{event.vendor}#{flag_ids.tenant(event)}"
    return _by_name(event.vendor, event.connection, event.project)


def place_ids(flag: Flag) -> list[str]:
    """The places that a flag is in. The last is its project."""
    if vendors.load(flag.vendor).tenant:
        return [flag_ids.tenant_prefix(flag.id)]
    last = flag.record.last_change()
    if last is None:
        return []
    projects = (None, flag.record.project_name())
    return [_by_name(flag.vendor, last.connection, project) for project in projects]


def _by_name(vendor: str, connection: str, project: str | None) -> str:
    """Where flags can move between projects, their ids do not say which they are in."""
    return f"{vendor}#{digest(connection, project and cut(project, 128))}"


def stated_by(event: Event) -> Record:
    """What an event that is not about a flag states about its place."""
    scope, notes, when = statements.scope(event), event.notes, of_event(event)
    ending = Change(when, event.connection, by=statements.who(event))
    if event.type == "project.deleted" and event.project:
        return Record({PROJECT: Facts(gone=ending, gone_told=Mark(when))})
    if event.type == "project.updated" and event.project:
        return Record({PROJECT: Facts(project=Name(when, short(event.project)))})
    if scope == PROJECT:
        return Record()
    if event.type == "environment.deleted":
        facts = Facts(gone=ending, gone_told=Mark(when))
    elif event.type == "environment.created":
        facts = Facts(opened=Mark(when))
    elif event.type == "environment.updated":
        facts = Facts(name=Name(when, short(event.environment)))
    # An environment was taken out of a project or put back, which is no deletion or creation.
    elif notes.gone:
        facts = Facts(gone=ending, gone_untold=Mark(when))
    elif notes.all_off:
        facts = Facts(opened=Mark(when), reset=Reset(when, ending.by))
    else:
        return Record()
    return Record({scope: facts})


def new_names(event: Event, when: When, record: Record) -> Record:
    """The names in a flag's event that may be news: not every vendor announces a rename."""
    scope, ids = statements.scope(event), event.vendor_ids
    earlier = record[scope].last_change
    if earlier and earlier.when.event_id != event.id:
        project, environment = earlier.project, earlier.environment
    else:
        # With nothing to compare, only a name that differs from its id can have been changed.
        project, environment = slug(ids.project or ""), slug(ids.environment or "")
    scopes = {}
    if event.environment and short(event.environment) != environment:
        scopes[scope] = Facts(name=Name(when, short(event.environment)))
    is_tenant = "project" in vendors.load(event.vendor).tenant
    if is_tenant and event.project and short(event.project) != project:
        scopes[PROJECT] = Facts(project=Name(when, short(event.project)))
    return Record(scopes)


def bearing_on(record: Record, place: Record) -> Record:
    """The place's facts about the project, and the environments that this flag is known in.

    They were dated without this flag's facts, so each is now put in order among those.
    """
    wanted = (PROJECT, *record.environments())
    relevant = Record({scope: place[scope] for scope in wanted if scope in place.scopes})
    return Record.of(_in_order(piece, record) for piece in relevant.pieces())


def _in_order(piece: Piece, record: Record) -> Piece:
    fact: Any = piece.fact
    is_from_an_event = not fact.when.is_import
    if is_from_an_event and at(record[piece.scope].switch) > fact.when:
        return piece  # Followers go by the published times, so they still hold that switch.
    when = dating.placed(fact.when, record.moments([piece.scope, PROJECT]))
    return piece._replace(fact=fact._replace(when=when))
