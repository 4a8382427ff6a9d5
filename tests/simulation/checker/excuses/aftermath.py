"""Excuses for what follows from a race for the bus, or from an earlier excused event."""

from tests.simulation.checker.case import Case, Finding, Kind


def overtaken_on_the_way_to_the_bus(case: Case, finding: Finding) -> bool:
    """Two instances were at work together, and the newer switch reached the bus first. This one is
    dated before it. In the other history the same calls arrive the other way round."""
    if finding.kind is not Kind.STALE:
        return False
    news = finding.news
    newer = [each.news for each in case.told if each.span and each.span.index > finding.span.index]
    return all(
        each.by is not news.by
        and news.by.start < each.at
        and news.event["occurred_at"] < each.event["occurred_at"]
        for each in newer
    )


def sets_a_misled_follower_right(case: Case, finding: Finding) -> bool:
    """The last news was excused and untrue, and this one gives the newest state that we had seen,
    or a body newer than that one's. In the other history, that news was true, and this is a
    switch back."""
    if not case.told or finding.span is None:
        return False
    last, news = case.told[-1], finding.news
    is_misled = last.finding and last.finding.excuse and last.news.on != news.on
    newest = max(each.span.index for each in case.sightings if each.arrived_at <= news.at)
    is_next_body = news.delivery and last.span and finding.span.index > last.span.index
    return bool(is_misled and (is_next_body or case.spans[newest].state == news.on))
