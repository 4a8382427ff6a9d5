"""Empties one destination's outbox. Each entry is sent, becomes a dead letter, or waits.

Only one sender runs for a destination at a time. It works in rounds: read the outbox, choose what
goes next, and post for up to a second. So a switch that has just arrived goes ahead of a backlog.
When it must wait, it asks for a delayed wake-up and stops.
"""

import logging
import time
from contextlib import suppress

from flagwire import destinations
from flagwire.destination_kit import story
from flagwire.destination_kit.groups import Group
from flagwire.destination_kit.kind import Sending
from flagwire.forward import attempt, choosing, overtaking, pace
from flagwire.forward.attempt import Attempt, Result
from flagwire.forward.destination import Destination
from flagwire.forward.messages import QueuedEvent
from flagwire.forward.sqs import MAX_DELAY_SECONDS, Queues
from flagwire.model import times
from flagwire.runtime import clock, telemetry
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline
from flagwire.storage import destination_status
from flagwire.storage.ledger import Ledger
from flagwire.storage.outbox import Entry, Outbox

ROUND_SECONDS = 1
# A longer wait is spent in the queue, where it costs nothing.
MAX_SLEEP_SECONDS = 1.5
# For how long it tries to write down that a post was taken. After that, the post may be repeated.
RECORD_FOR_SECONDS = 8


class Sender:
    def __init__(self, name: str, aws: Aws, table: str, queues: Queues, deadline: Deadline) -> None:
        """After the deadline it starts no further round."""
        self._name, self._aws, self._table = name, aws, table
        self._queues, self._deadline = queues, deadline
        self._outbox, self._ledger = Outbox(aws, table, name), Ledger(aws, table, name)
        self._status = destination_status.read(aws, table, name)

    def send_all(self, destination: Destination | None) -> None:
        """`destination` is None if its parameter is malformed."""
        while (go_on_at := self._round(destination)) is not None:
            wait = max(0, go_on_at - time.time())
            if wait > MAX_SLEEP_SECONDS or self._deadline.passed:
                self._wake_after(wait)
                return
            time.sleep(wait)

    def drop_all(self, absent_at: float) -> None:
        """For a destination that did not exist at that epoch time. It may be back since."""
        while entries := [each for each in self._outbox.read() if each.queued_at <= absent_at]:
            self._outbox.remove(entries)

    def _round(self, destination: Destination | None) -> float | None:
        """Returns the epoch time at which to go on, or None when the outbox is empty."""
        now, status = time.time(), self._status
        if destination is None:
            entries = list(self._outbox.read())
            self._give_up(entries, "its parameter is malformed")
            return now if entries else None
        if now < status.free_at:
            return status.free_at if any(self._outbox.read()) else None
        kind = destinations.load(destination.kind)
        if entries := choosing.next_entries(self._outbox.read(), kind, status, now):
            self._post_while_free(self._without_repeats(entries), destination)
            self._save()
            return now
        return min((pace.due_at(entry, status) for entry in self._outbox.read()), default=None)

    def _without_repeats(self, entries: list[Entry]) -> dict[str, Entry]:
        """By id. The bus and the queue may each deliver an event twice."""
        sent = self._ledger.sent_among(entry.id for entry in entries)
        unsent: dict[str, Entry] = {}
        for entry in entries:
            if entry.id not in sent:
                unsent.setdefault(entry.id, entry)
        self._outbox.remove(entry for entry in entries if unsent.get(entry.id) is not entry)
        return unsent

    def _post_while_free(self, entries: dict[str, Entry], destination: Destination) -> None:
        """Stops at the first wait, or when the round is over. For a chat that is after one post."""
        if not entries:
            return
        kind, round_ends = destinations.load(destination.kind), Deadline(ROUND_SECONDS)
        topics = (topic for each in entries.values() for topic in overtaking.topics(each.event))
        newest = self._ledger.newest(topics)

        def sending(entry: Entry) -> Sending:
            is_overtaken = overtaking.is_overtaken(entry.event, newest)
            return Sending(entry.event, destination.address, entry.id, clock.now(), is_overtaken)

        alone = {entry.id for entry in entries.values() if entry.goes_alone}
        aim = pace.posts_to_spare(self._status, kind, time.time())
        for post in choosing.posts(list(map(sending, entries.values())), alone, kind, aim):
            group = [entries[each.id] for each in post]
            # An earlier post of this same round may have overtaken them.
            outcome = self._post(list(map(sending, group)), destination)
            if outcome.result is Result.SENT:
                advanced = overtaking.advanced_by((entry.event for entry in group), newest)
                newest |= advanced
                self._on_success(group, advanced)
            elif outcome.result is Result.REFUSED:
                self._on_refusal(group, outcome)
            else:
                self._on_failure(group, outcome)
            if round_ends.passed or time.time() < self._status.free_at:
                return

    def _post(self, group: Group, destination: Destination) -> Attempt:
        kind = destinations.load(destination.kind)
        if kind.interval_seconds or kind.quota:
            # Saved first, since the post counts at the service even if this function dies.
            pace.count_post(self._status, kind, time.time())
            self._save()
        return attempt.of_group(destination, group)

    def _on_success(self, group: list[Entry], advanced: dict[str, str]) -> None:
        for _ in Deadline(RECORD_FOR_SECONDS).attempts():
            with suppress(Exception):
                self._ledger.record((entry.id for entry in group), advanced)
                break
        self._outbox.remove(group)
        status = self._status
        pace.count_success(status, time.time())
        if len(group) >= pace.BULK_EVENTS and not self._has_urgent():
            pace.gather(status, time.time())
        status.sent_at, status.failure = times.stamp(clock.now()), ""
        if any(entry.was_refused for entry in group):
            status.refusal = ""

    def _has_urgent(self) -> bool:
        first = next(self._outbox.read(), None)
        return first is not None and first.is_urgent

    def _on_refusal(self, group: list[Entry], outcome: Attempt) -> None:
        if len(group) > 1 and outcome.blames_the_body:
            self._outbox.put(entry._replace(goes_alone=True) for entry in group)
        else:
            self._give_up(group, outcome.answer)

    def _on_failure(self, group: list[Entry], outcome: Attempt) -> None:
        now = time.time()
        pace.count_failure(self._status, outcome.retry_after, now)
        self._status.failed_at, self._status.failure = times.stamp(clock.now()), outcome.answer
        self._log(logging.WARNING, "will retry", group[0], outcome.answer)
        # When a post of several flags fails, nobody knows which of them to blame.
        if len({story.subject(entry.event) for entry in group}) == 1:
            self._outbox.put(
                entry._replace(failures=entry.failures + 1, failed_at=now) for entry in group
            )
        expired = [entry for entry in self._outbox.read() if pace.has_run_out(entry, now)]
        self._give_up(expired, f"{outcome.answer}, for 12 hours")

    def _give_up(self, entries: list[Entry], reason: str) -> None:
        """Those that there is no time for stay in the outbox, and are tried again."""
        if not entries:
            return
        status = self._status
        status.refused_at, status.refusal, status.failure = times.stamp(clock.now()), reason, ""
        self._save()
        for entry in entries:
            letter = QueuedEvent(entry.event, entry.id, entry.queued_at, self._name, reason)
            self._queues.bury(letter.dump())
            self._outbox.remove([entry])
            self._log(logging.ERROR, "dead letter", entry, reason)
            if self._deadline.passed:
                return

    def _wake_after(self, seconds: float) -> None:
        """Keeps one delayed wake-up pending, however many new events wake the sender meanwhile."""
        now, seconds = time.time(), min(seconds, MAX_DELAY_SECONDS)
        # One that is due within a second does not count: it may be what started this very run.
        is_arranged = now + 1 < self._status.wake_up_at <= now + seconds + 1
        if not is_arranged:
            self._queues.wake_later(self._name, seconds)
            self._status.wake_up_at = now + seconds
            self._save()

    def _save(self) -> None:
        destination_status.write(self._aws, self._table, self._name, self._status)

    def _log(self, level: int, result: str, entry: Entry, answer: str) -> None:
        about = {"destination": self._name, "event_id": entry.event.id}
        attempts = entry.failures + 1
        telemetry.log(level, "forward", result=result, answer=answer, attempt=attempts, **about)
