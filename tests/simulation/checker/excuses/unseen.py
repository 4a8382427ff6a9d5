"""Excuses for what our inputs did not show."""

from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.record import Strength


def nothing_showed_the_switch(case: Case, finding: Finding) -> bool:
    """Its webhook was lost, and no snapshot or listing had it. In the other history it was never
    made."""
    return not case.sightings_of(finding.span)


def only_glimpsed(case: Case, finding: Finding) -> bool:
    """One read showed it and no second agreed, or its webhook was not answered 200. In the other
    history that read was a lagging one, or that request never came."""
    return not any(each.is_firm for each in case.sightings_of(finding.span))


def other_state_was_never_seen(case: Case, finding: Finding) -> bool:
    """Nothing reported it in time, and it left the flag as we had last told it, or as we first
    saw it. In the other history the flag was that way all along."""
    span = finding.span
    if any(each.arrived_at < case.overtaken_at(span) for each in case.reports(span)):
        return False
    told = case.last_told(before=case.due(span))
    if told and told.span and told.span.life == span.life:
        return told.news.on == span.state
    seen = [each for each in case.sightings if each.span.life == span.life]
    seen = [each for each in seen if each.span.state is not None]
    start = case.start_of(span)
    if any(each.span is start and each.strength is Strength.IMPLIED for each in seen):
        return start.state == span.state
    earlier = [each for each in seen if each.span.index < span.index]
    solid = [each for each in earlier if each.strength is not Strength.HINT]
    if not solid:
        return True
    oldest = min(earlier, key=lambda each: each.span.index)
    return any(each.span.state == span.state for each in (seen[0], solid[0], oldest))


def undone_before_it_was_confirmed(case: Case, finding: Finding) -> bool:
    """Only a snapshot showed it, and a newer state came while its webhook still had time to. In
    the other history that snapshot was a lagging one."""
    span = finding.span
    later = case.spans[span.index + 1 :]
    return not case.reports(span) and any(case.first_seen(each) <= case.due(span) for each in later)


def made_before_the_first_import(case: Case, finding: Finding) -> bool:
    """Only listings showed it, it is older than `sync add`, and followers held no belief. A first
    import publishes nothing: in the other history the flag was made anew in this state."""
    span = finding.span
    is_only_listed = not any(
        each.delivery and each.is_firm and each.arrived_at < case.overtaken_at(span)
        for each in case.sightings_of(span)
    )
    has_no_belief = case.follower.belief(case.line, before=case.due(span)) is None
    return is_only_listed and span.start < case.evidence.imported_at and has_no_belief


def made_anew_unannounced(case: Case, finding: Finding) -> bool:
    """The flag or its environment ended and came back in the other state, and followers had not
    been told of that. In the other history it lived on, and was switched."""
    span, news = finding.span, finding.news
    if span is None or span.state is None:
        return False
    last = case.told[-1].span if case.told else None
    believed = case.follower.belief(case.line, before=news.by.start)
    if last and last.life < span.life and believed == (not span.state):
        return True
    opposite = [
        each.span
        for each in case.sightings
        if each.span.life < span.life and each.span.state == (not span.state)
        if each.arrived_at <= news.at
    ]
    if not opposite or any(told.span and told.span.life >= span.life for told in case.told):
        return False
    ended_at = max(each.end for each in opposite)
    return not any(
        heard.forgets(case.line)
        and heard.at < news.by.start
        and (heard.message.made_at if heard.message else heard.at) >= ended_at
        for heard in case.follower.heard
    )


def nothing_showed_the_last_change(case: Case, finding: Finding) -> bool:
    """The state given is the newest that was firmly shown, or one glimpsed since. In the other
    history nothing happened after that."""
    firm = [each for each in case.sightings if each.is_firm]
    newest = max((each.span.index for each in firm), default=0)
    since = [each.span for each in case.sightings if each.span.index >= newest]
    if any(span.state == finding.wrong_state for span in since):
        return True
    if finding.kind is Kind.WRONG_BELIEF:
        # The last that was shown is an ending, which followers need not have been told as one.
        return bool(firm) and all(span.state is None for span in since)
    # `flags` may know nothing, where no input stated anything of the flag's present life.
    is_stated = any(
        each.span.index == newest and each.strength is not Strength.IMPLIED for each in firm
    )
    may_be_blank = not is_stated or any(
        span.life > case.spans[newest].life or span.state is None for span in since
    )
    blank = False if finding.kind is Kind.WRONG_ARCHIVING else None
    return may_be_blank and finding.wrong_state is blank
