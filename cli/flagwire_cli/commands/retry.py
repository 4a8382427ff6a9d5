"""`retry`: read kept bodies again with today's translators."""

import math
from itertools import chain
from typing import NamedTuple

import typer

from flagwire.pipeline import translate
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime.deadline import Deadline
from flagwire.storage.bucket import STUCK, Corrupt
from flagwire.vendor_kit.payload import Unreadable
from flagwire_cli.console import terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import DryRun


class _Outcome(NamedTuple):
    # Why the body is still unreadable. None if it now reads whole.
    unreadable: str | None
    # What came of reading it, such as "2 new events".
    summary: str = ""


def retry(stack: Stack, dry_run: DryRun = False) -> None:
    """Read kept bodies again with this version's translators, and finish those set aside.

    A body that now reads whole is deleted. Events already stored are not published again.
    """
    pipeline = Pipeline(stack.aws, stack.settings)
    readable = unreadable = 0
    for key in chain(pipeline.bucket.keys("unreadable/"), pipeline.bucket.keys(STUCK)):
        try:
            outcome = _retry(stack, pipeline, key, dry_run)
        except Corrupt:
            outcome = _Outcome(unreadable="the object is corrupt")
        if outcome.unreadable is None:
            readable += 1
        else:
            unreadable += 1
        say(key, "dim")
        line = f"still unreadable: {outcome.unreadable}" if outcome.unreadable else outcome.summary
        terminal.indented(terminal.styled(line))
    bodies = count(readable, "body", "bodies")
    say(f"{bodies} {'readable' if dry_run else 'read'}, {unreadable:,} still unreadable.")
    if unreadable and not dry_run:
        raise typer.Exit(1)


def _retry(stack: Stack, pipeline: Pipeline, key: str, dry_run: bool) -> _Outcome:
    """Process a kept body, or a delivery that recovery set aside, and delete it if it is done."""
    is_stuck = key.startswith(STUCK)
    delivery = pipeline.bucket.spooled(key) if is_stuck else pipeline.bucket.kept(key)
    if dry_run:
        problems = (str(item) for item in translate.read(delivery) if isinstance(item, Unreadable))
        return _Outcome(next(problems, None), "would be read")
    if connection := parameters.read(stack, delivery.vendor, delivery.connection):
        delivery = delivery._replace(environments=connection.environments)
    progress = Progress()
    pipeline.process(delivery, progress, Deadline(math.inf))
    reason = progress.unreadable
    if not is_stuck:
        progress.unreadable = None  # Keeping the body again would restart its 30 days.
    is_spooled = pipeline.safeguard(delivery._replace(attempts=0), progress)
    if is_stuck or not reason:
        pipeline.bucket.delete(key)
    summary = count(progress.new, "new event")
    if is_spooled or progress.faults:
        summary += "; recovery will finish the rest"
    return _Outcome(reason, summary)
