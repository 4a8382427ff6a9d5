"""Whether a pattern matches an event. EventBridge is the judge, unless the stack is local."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from botocore.exceptions import ClientError

from flagwire.model.event import Event, EventType
from flagwire.model.text import digest
from flagwire.runtime.aws import error_code
from flagwire.storage.bus import SOURCE
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.patterns import grammar, offline
from flagwire_cli.patterns.grammar import Pattern
from flagwire_cli.problem import Problem
from flagwire_cli.reading.selection import Selection

Envelope = dict[str, Any]
MAX_REMEMBERED = 100_000


class Condition(NamedTuple):
    """What a pattern asks of one field, or one `$or` of it."""

    path: tuple[str, ...]
    wanted: list[Any]

    @property
    def alone(self) -> Pattern:
        """A pattern that holds this condition and no other."""
        pattern: Any = self.wanted
        for name in reversed(self.path):
            pattern = {name: pattern}
        return dict(pattern)

    @property
    def fields(self) -> list[tuple[str, ...]]:
        """The path of each field that is tested. A name like `detail.type` is split at dots."""
        if self.path[-1] != "$or":
            return [tuple(".".join(self.path).split("."))]
        fields: list[tuple[str, ...]] = []
        for branch in self.wanted:
            for condition in conditions(branch, self.path[:-1]):
                fields += condition.fields
        return list(dict.fromkeys(fields))


def conditions(pattern: Pattern, path: tuple[str, ...] = ()) -> Iterator[Condition]:
    for name, wanted in pattern.items():
        if isinstance(wanted, dict):
            yield from conditions(wanted, (*path, name))
        else:
            yield Condition((*path, name), wanted)


def envelope(stack: Stack, event: Event | None = None) -> Envelope:
    """An event as a rule saw it, or with no event an empty envelope.

    Only EventBridge knew the envelope's id and time, so the event's stand in for them.
    """
    return {
        "version": "0",
        "id": event.id if event else "0",
        "detail-type": event.type if event else "",
        "source": SOURCE,
        "account": stack.account,
        "time": f"{event.received_at[:19] if event else '1970-01-01T00:00:00'}Z",
        "region": stack.aws.events.meta.region_name,
        "resources": [],
        "detail": json.loads(event.detail) if event else {},
    }


class Matcher:
    """Tests events against a pattern, and remembers the answers.

    Each test is an AWS call, so events that agree in every field that the pattern names share one.
    """

    def __init__(self, stack: Stack, pattern: Pattern) -> None:
        self._stack = stack
        self._pattern = pattern
        # Two levels are enough to tell events apart: ("detail", "actor") covers all of the actor.
        self._parts = {field[:2] for condition in conditions(pattern) for field in condition.fields}
        self._answers: dict[str, bool] = {}

    def __call__(self, event: Event) -> bool:
        return self.matches(envelope(self._stack, event))

    def matches(self, sent: Envelope) -> bool:
        key = digest(*(_part(sent, *part) for part in self._parts))
        if key not in self._answers:
            if len(self._answers) == MAX_REMEMBERED:
                self._answers.clear()
            if self._stack.is_local:
                self._answers[key] = offline.matches(self._pattern, sent)
            else:
                self._answers[key] = self._ask_eventbridge(sent)
        return self._answers[key]

    def _ask_eventbridge(self, sent: Envelope) -> bool:
        try:
            answer = self._stack.aws.events.test_event_pattern(
                EventPattern=grammar.text_of(self._pattern),
                Event=json.dumps(sent, ensure_ascii=False),
            )
        except ClientError as error:
            if error_code(error) != "InvalidEventPatternException":
                raise
            reason = " ".join(error.response["Error"].get("Message", "").split())
            raise Problem(f"EventBridge refuses the pattern: {reason}") from None
        return answer["Result"]


def check(stack: Stack, pattern: Pattern) -> None:
    """Raise Problem if EventBridge would refuse the pattern, even with no event to try it on."""
    if not stack.is_local:
        Matcher(stack, pattern).matches(envelope(stack) | {"detail-type": "webhook.ping"})
        return
    try:
        grammar.check_operators(pattern)
    except ValueError as error:
        raise Problem(f"EventBridge would refuse the pattern: {error}") from None


def _part(sent: Envelope, name: str, inner: str | None = None) -> Any:
    value = sent.get(name)
    return value.get(inner) if inner and isinstance(value, dict) else value


def widened(stack: Stack, selection: Selection, pattern: Pattern) -> Selection:
    """Add evaluations to a selection that names no types, unless the pattern rules them out.

    A selection leaves evaluations out by default, but a real rule would fire on them.
    """
    evaluation = envelope(stack) | {
        "detail-type": "identity.evaluated",
        "detail": {"type": "identity.evaluated"},
    }
    if selection.types:
        return selection
    type_fields = {("detail-type",), ("detail", "type")}
    for condition in conditions(pattern):
        is_on_type = set(condition.fields) <= type_fields
        if is_on_type and not Matcher(stack, condition.alone).matches(evaluation):
            return selection
    return selection._replace(types=frozenset(get_args(EventType)))
