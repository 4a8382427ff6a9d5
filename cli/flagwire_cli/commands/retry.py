"""`retry`: read kept bodies again with today's translators."""

import math
from collections import Counter
from itertools import chain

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


def retry(stack: Stack, dry_run: DryRun = False) -> None:
    """Read kept bodies again with this version's translators, and finish those set aside.

    A body that now reads whole is deleted. Events already stored are not published again.
    """
    pipeline = Pipeline(stack.aws, stack.settings)
    outcomes: Counter[bool] = Counter()
    for key in chain(pipeline.bucket.keys("unreadable/"), pipeline.bucket.keys(STUCK)):
        try:
            reason, result = _retry(stack, pipeline, key, dry_run)
        except Corrupt:
            reason, result = "the object is corrupt", ""
        outcomes[reason is None] += 1
        say(key, "dim")
        terminal.indented(terminal.styled(f"still unreadable: {reason}" if reason else result))
    read = count(outcomes[True], "body", "bodies")
    say(f"{read} {'readable' if dry_run else 'read'}, {outcomes[False]:,} still unreadable.")
    if outcomes[False] and not dry_run:
        raise typer.Exit(1)


def _retry(stack: Stack, pipeline: Pipeline, key: str, dry_run: bool) -> tuple[str | None, str]:
    """Why it is still unreadable, if it is, and what came of it."""
    is_stuck = key.startswith(STUCK)
    delivery = pipeline.bucket.spooled(key) if is_stuck else pipeline.bucket.kept(key)
    if dry_run:
        problems = (str(item) for item in translate.read(delivery) if isinstance(item, Unreadable))
        return next(problems, None), "would be read"
    if connection := parameters.read(stack, delivery.vendor, delivery.connection):
        delivery = delivery._replace(environments=connection.environments)
    progress = Progress()
    pipeline.process(delivery, progress, Deadline(math.inf))
    reason = progress.unreadable
    if not is_stuck:
        progress.unreadable = None  # Keeping the body again would restart its 30 days.
    is_unfinished = pipeline.safeguard(delivery._replace(attempts=0), progress) or progress.faults
    if is_stuck or not reason:
        pipeline.bucket.delete(key)
    result = count(progress.new, "new event")
    return reason, f"{result}; recovery will finish the rest" if is_unfinished else result
