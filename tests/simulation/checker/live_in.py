"""`live_in`, where events have it: the environments in which an ending flag was known to be on."""

from collections.abc import Iterator

from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.checker.follower import Follower, Heard
from tests.simulation.record import Strength
from tests.simulation.truth import ARCHIVE, Line, Span

# The state that each ending gives to the line which says whether the flag is archived.
ENDINGS = {"flag.archived": True, "flag.deleted": None}


def check(follower: Follower, cases: list[Case]) -> Iterator[Finding]:
    for heard in follower.heard:
        event = heard.event
        if event["type"] not in ENDINGS and event.get("live_in") is not None:
            yield Finding(Kind.WRONG_LIVE_IN, f"{heard.words}, has one, and is no ending")
        elif event["type"] in ENDINGS and "live_in" in event and not event["late"]:
            own = [case for case in cases if case.line.flag == heard.line.flag]
            yield from _check_ending(heard, own)


def _check_ending(heard: Heard, cases: list[Case]) -> Iterator[Finding]:
    truth, listed = cases[0].record.truth, set(heard.event["live_in"] or ())
    made_by = heard.message.made_at if heard.message else heard.at
    endings = [
        span.start
        for span in truth.spans[Line(heard.line.flag, ARCHIVE)][1:]
        if span.state is ENDINGS[heard.event["type"]] and span.start <= made_by
    ]
    ever_on = set()
    for case in cases:
        if (name := truth.environment_names.get(case.line.environment)) is None:
            continue
        if any(each.span.state and each.arrived_at <= heard.at for each in case.sightings):
            ever_on.add(name)
        if not endings or heard.line.environment not in (None, case.line.environment):
            continue
        last = next(span for span in reversed(case.spans) if span.start < endings[-1])
        if heard.message and any(span.state for span in case.spans if span.life == last.life):
            ever_on.add(name)  # The ending's own body may show the flag as its sender last read it.
        if _has_its_own_deletion(case, endings[-1], heard) or _is_from_a_replica(case, heard):
            continue
        if _was_known(case, last, endings[-1], heard) and last.state != (name in listed):
            yield Finding(Kind.WRONG_LIVE_IN, f"{heard.words}, is wrong about {case.name}")
    for name in sorted(listed - ever_on):
        yield Finding(Kind.WRONG_LIVE_IN, f"{heard.words}, names {name}, never seen to be on")


def _has_its_own_deletion(case: Case, ended_at: float, heard: Heard) -> bool:
    """An earlier event told of the ending in this environment, so this one is about the others."""
    return any(
        each.event["type"] == "flag.deleted" and each.line == case.line != heard.line
        for each in case.follower.heard
        if ended_at <= each.at < heard.at
    )


def _is_from_a_replica(case: Case, heard: Heard) -> bool:
    """Its body has the flag as that replica last read it, which others may have overtaken."""
    return heard.message is not None and case.record.history.setup.replicas > 1


def _was_known(case: Case, span: Span, ended_at: float, heard: Heard) -> bool:
    """Whether we had taken that state in before the flag ended, and seen no other since."""
    if span.state is None:
        return False
    since = [
        each for each in case.sightings if case.first_seen(span) <= each.arrived_at <= heard.at
    ]
    if any(each.span is not span and each.span.start != ended_at for each in since):
        return False
    stated = (Strength.REPORT, Strength.SNAPSHOT, Strength.IMPORT)
    return any(
        each.span is span
        and each.strength in stated
        and (each.due <= ended_at or (each.delivery and each.delivery is heard.delivery))
        for each in since
    )
