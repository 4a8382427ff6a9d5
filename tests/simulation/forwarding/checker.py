"""What must hold of every forwarding history. Each rule yields its breaches, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from tests.simulation.forwarding.services import CHATS, Service
from tests.simulation.forwarding.world import World

# The services' own limits: the least seconds between two requests, and Teams' quota.
INTERVALS = {"slack": 1, "pagerduty": 0.5}
TEAMS_POSTS, TEAMS_SECONDS = 25, 300
# The sender must outlast an outage of the table this short, and write down that a post was taken.
SHORT_OUTAGE_SECONDS = 5


def failures(world: World) -> list[str]:
    found = list(_nothing_is_left(world))
    for name, service in world.destinations.items():
        for rule in (_none_is_missed, _none_is_repeated, _the_last_word_holds, _its_rate_is_kept):
            found += (f"{name}: {words}" for words in rule(world, service))
    return found


def _nothing_is_left(world: World) -> Iterator[str]:
    """No trouble here lasts 12 hours, and no service refuses a single event."""
    for name in ("main", "wake_ups", "dead"):
        if left := getattr(world.sqs, name).messages:
            yield f"left in the queue: {len(left)} in {name}"
    for name in world.destinations:
        if left := list(world.table.partition(None, f"forward-outbox#{name}", 0)):
            yield f"left in the outbox: {len(left)} for {name}"


def _none_is_missed(world: World, service: Service) -> Iterator[str]:
    got = {told.id for request in service.taken for told in request.events}
    for id_, published in world.published.items():
        if published.at > service.added_at and id_ not in got:
            yield f"missed: event {id_}"


def _none_is_repeated(world: World, service: Service) -> Iterator[str]:
    """Unless an attempt's outcome was unknown: no answer came, or it could not be written down."""
    known = Counter(
        told.id
        for request in service.taken
        if request.is_answered and not _was_forgotten(world, request.at)
        for told in request.events
    )
    last = {told.id: request for request in service.taken for told in request.events}
    for id_, times in known.items():
        final = last[id_]
        is_final_known = final.is_answered and not _was_forgotten(world, final.at)
        if times > 1 or not is_final_known:
            yield f"repeated: event {id_}"


def _was_forgotten(world: World, moment: float) -> bool:
    """Whether a run that was under way then died, or went on to lose the table for long."""
    return any(
        run.start <= moment <= run.end
        and (
            run.error == "it died"
            or ("dynamodb is down" in run.troubles and run.end - moment > SHORT_OUTAGE_SECONDS)
        )
        for run in world.record.invocations
    )


def _the_last_word_holds(world: World, service: Service) -> Iterator[str]:
    """For each flag and environment, the last message is the newest or says it is overtaken.

    A post whose outcome was unknown is not counted as the newer, until it is repeated.
    """
    newest: defaultdict[tuple, str] = defaultdict(str)
    stale: dict[tuple, str] = {}
    for request in service.taken:
        # A group tells a flag's events in order, and ends with the newest.
        told = sorted(request.events, key=lambda each: world.published[each.id].event.order)
        for each in told:
            event = world.published[each.id].event
            line = event.resource.key, event.environment
            deleted = newest[event.resource.key, None]
            if event.order < max(newest[line], deleted) and not each.is_overtaken:
                stale[line] = each.id
            elif not each.is_overtaken:
                stale.pop(line, None)
                if event.type == "flag.deleted":
                    stale = {other: id_ for other, id_ in stale.items() if other[0] != line[0]}
            newest[line] = max(newest[line], event.order)
    return (f"stale last word: event {id_} of {line}" for line, id_ in stale.items())


def _its_rate_is_kept(_world: World, service: Service) -> Iterator[str]:
    moments = [request.at for request in service.requests]
    for earlier, later in pairwise(moments):
        if later - earlier < INTERVALS.get(service.kind, 0):
            yield f"too fast: at {later:.2f} s"
    if service.kind == "teams":
        for first, one_too_many in zip(moments, moments[TEAMS_POSTS:], strict=False):
            if one_too_many - first <= TEAMS_SECONDS:
                yield f"over its quota: at {one_too_many:.2f} s"
    if service.kind not in CHATS and any(len(each.events) > 1 for each in service.requests):
        yield "grouped: a machine must get each event"
