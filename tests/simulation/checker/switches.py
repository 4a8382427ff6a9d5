"""The aim's three rules: no switch is hidden, invented or told twice.

News that was made from a webhook or a log entry tells of the span which that showed. A comparison
names no source, so it is given whichever span makes the best case for the product.
"""

import math
from collections.abc import Iterator
from itertools import islice, product

from tests.simulation.checker import excuses
from tests.simulation.checker.case import Case, Finding, Kind, Told, state_word
from tests.simulation.checker.follower import Heard, clock
from tests.simulation.history import DAY
from tests.simulation.truth import Span

MAX_READINGS = 500


def check(case: Case) -> list[Finding]:
    """Leaves the best reading in `case.told` and `case.untold`."""
    news = case.follower.news(case.line)
    best, fewest = (), math.inf
    for reading in islice(product(*(_candidates(case, each) for each in news)), MAX_READINGS):
        failures = sum(1 for finding in _judge(case, news, reading) if not finding.excuse)
        if failures < fewest:
            best, fewest = reading, failures
        if not failures:
            break
    return [*_judge(case, news, best), *_published_after_days(case)]


def _candidates(case: Case, news: Heard) -> list[Span | None]:
    """The likeliest first."""
    if news.message:
        span = news.message.span_of(case.line)
        return [span if span and span.state == news.on else None]
    seen = [each.span.index for each in case.sightings if each.arrived_at <= news.at]
    alike = [span for span in case.spans[: max(seen, default=0) + 1] if span.state == news.on]
    return sorted(alike, key=lambda span: (case.first_seen(span) > news.at, -span.index)) or [None]


def _judge(case: Case, news: list[Heard], spans: tuple[Span | None, ...]) -> list[Finding]:
    case.told, case.untold = [], []
    for heard, span in zip(news, spans, strict=True):
        finding = _objection(case, heard, span)
        case.told.append(Told(heard, span, finding and excuses.weighed(case, finding)))
    for span in case.spans:
        if span.is_switch and span not in spans and not _is_overtaken(case, span):
            words = f"{case.name} went {state_word(span.state)} at {clock(span.start)}, untold"
            case.untold.append(excuses.weighed(case, Finding(Kind.NOT_TOLD, words, span)))
    objections = [each.finding for each in case.told if each.finding]
    return [*objections, *case.untold, *_told_too_late(case)]


def _told_too_late(case: Case) -> Iterator[Finding]:
    """A kill switch whose webhook we answered must not wait for sync to find it."""
    for news, span, finding in case.told:
        reports = [] if finding else [each for each in case.reports(span) if each.delivery]
        if not reports or _is_overtaken(case, span):
            continue
        if news.at > case.evidence.settled(reports[0].delivery.invocation.end):
            words = f"{news.words}, was reported at {clock(reports[0].arrived_at)}"
            yield excuses.weighed(case, Finding(Kind.TOLD_TOO_LATE, words, span, news))


def _objection(case: Case, news: Heard, span: Span | None) -> Finding | None:
    earlier = [each.span for each in case.told if each.span]
    if span is None or not span.is_switch:
        kind, why = Kind.NO_SUCH_SWITCH, "matches no switch"
    elif span in earlier:
        kind, why = Kind.TWICE, f"repeats the switch at {clock(span.start)}"
    elif any(each.index > span.index for each in earlier):
        kind, why = Kind.STALE, f"tells of {clock(span.start)}, after a newer switch"
    else:
        return None
    return Finding(kind, f"{news.words}, {why} of {case.name}", span, news)


def _is_overtaken(case: Case, span: Span) -> bool:
    """Whether, when it was due, the flag had ended, or a newer switch that we told had come.

    A switch is not overtaken by what happens only after we should have told it.
    """
    due, later = case.due(span), case.spans[span.index + 1 :]
    if any(each.state is None and each.start <= due for each in later):
        return True
    return any(
        told.span in later and min(told.news.at, case.first_seen(told.span)) <= due
        for told in case.told
    )


def _published_after_days(case: Case) -> Iterator[Finding]:
    """Publishing an id again is part of at-least-once delivery, but no retry takes a day."""
    for repeat in case.follower.repeats:
        first = case.follower.first[repeat.event["id"]]
        is_same_switch = repeat.message and repeat.message is first.message
        is_long_after = repeat.at - first.at > DAY
        if repeat.is_news and repeat.line == case.line and is_same_switch and is_long_after:
            yield Finding(Kind.AFTER_DAYS, f"{repeat.words}, first went out at {clock(first.at)}")
