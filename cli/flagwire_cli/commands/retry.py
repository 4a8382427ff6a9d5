"""`retry`: read kept bodies again with today's translators."""

import math
from collections import Counter

import typer

from flagwire import normalize
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.payload import Unreadable
from flagwire.pipeline import Pipeline, Progress
from flagwire_cli import parameters, terminal
from flagwire_cli.options import DryRun
from flagwire_cli.stack import Stack
from flagwire_cli.terminal import count, say


def retry(stack: Stack, dry_run: DryRun = False) -> None:
    """Read kept bodies again with this version's translators.

    A body that now reads whole is deleted. Events already stored are not published again.
    """
    pipeline = Pipeline(stack.aws, stack.settings)
    outcomes: Counter[bool] = Counter()
    for key in pipeline.bucket.keys("unreadable/"):
        delivery = pipeline.bucket.kept(key)
        if dry_run:
            problems = (
                str(item) for item in normalize.read(delivery) if isinstance(item, Unreadable)
            )
            reason, result = next(problems, None), "would be read"
        else:
            reason, result = _run(stack, pipeline, delivery)
            if not reason:
                pipeline.bucket.delete(key)
        outcomes[reason is None] += 1
        say(key, "dim")
        terminal.indented(terminal.styled(f"still unreadable: {reason}" if reason else result))
    read = count(outcomes[True], "body", "bodies")
    say(f"{read} {'readable' if dry_run else 'read'}, {outcomes[False]:,} still unreadable.")
    if outcomes[False] and not dry_run:
        raise typer.Exit(1)


def _run(stack: Stack, pipeline: Pipeline, delivery: Delivery) -> tuple[str | None, str]:
    if connection := parameters.read(stack, delivery.vendor, delivery.connection):
        delivery = delivery._replace(environments=connection.environments)
    progress = Progress()
    pipeline.process(delivery, progress, Deadline(math.inf))
    # The body is kept already, and writing it again would restart its 30 days.
    reason, progress.unreadable = progress.unreadable, None
    is_unfinished = pipeline.safeguard(delivery, progress) or progress.faults
    result = count(progress.new, "new event")
    return reason, f"{result}; recovery will finish the rest" if is_unfinished else result
