"""The findings that no product could have avoided.

Each excuse takes a case and a finding. Its docstring gives another history that would have sent us
the same inputs, and in which what we did was right. It looks at the truth, the inputs and what had
been published, and never at the seed or at the product's reasons.
"""

from collections.abc import Callable

from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.checker.excuses import aftermath, limits, schedules, undated, unseen

Excuse = Callable[[Case, Finding], bool]

_WRONG_STATE: list[Excuse] = [
    unseen.nothing_showed_the_last_change,
    undated.last_to_arrive_was_stale,
    schedules.last_word_could_be_a_schedule,
    schedules.last_schedule_looked_delayed,
]
_NOT_NEWS: list[Excuse] = [
    aftermath.overtaken_on_the_way_to_the_bus,
    undated.arrived_as_a_change,
    undated.too_long_after_to_be_surely_a_repeat,
    schedules.delayed_like_a_schedule,
    schedules.told_after_a_schedule_that_looked_delayed,
    schedules.false_claim_with_nothing_else_new,
    aftermath.sets_a_misled_follower_right,
]
_REPORT_IN_DOUBT: list[Excuse] = [
    undated.soon_enough_to_be_a_repeat,
    undated.overtaken_by_a_later_arrival,
    undated.repeat_while_the_switch_back_waited,
    schedules.schedule_like_a_delayed_webhook,
    schedules.overtaken_by_what_could_be_a_schedule,
    schedules.claim_explained_by_a_new_value,
]
EXCUSES: dict[Kind, list[Excuse]] = {
    Kind.NOT_TOLD: [
        unseen.nothing_showed_the_switch,
        unseen.only_glimpsed,
        unseen.other_state_was_never_seen,
        unseen.undone_before_it_was_confirmed,
        unseen.made_before_the_first_import,
        *_REPORT_IN_DOUBT,
        limits.environment_never_heard_from,
        limits.raced_with_the_switch_back,
    ],
    Kind.TOLD_TOO_LATE: _REPORT_IN_DOUBT,
    Kind.NO_SUCH_SWITCH: [unseen.made_anew_unannounced, *_NOT_NEWS],
    Kind.STALE: _NOT_NEWS,
    Kind.TWICE: _NOT_NEWS,
    Kind.WRONG_BELIEF: _WRONG_STATE,
    Kind.WRONG_FLAGS: _WRONG_STATE,
    Kind.MISSING_FROM_FLAGS: [
        *_WRONG_STATE,
        undated.switch_could_be_older_than_the_deletion,
        limits.environment_never_heard_from,
        limits.cancelled_schedule_looks_like_a_removal,
    ],
    Kind.WRONG_ARCHIVING: [unseen.nothing_showed_the_last_change],
}


def weighed(case: Case, finding: Finding) -> Finding:
    """The finding, with the name of the first excuse that covers it."""
    covering = (each.__name__ for each in EXCUSES[finding.kind] if each(case, finding))
    finding.excuse = next(covering, None)
    return finding


def names() -> list[str]:
    return list(dict.fromkeys(each.__name__ for listed in EXCUSES.values() for each in listed))
