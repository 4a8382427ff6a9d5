"""`replay`: put stored events on the bus again."""

from collections import Counter

from rich.progress import track

from flagwire.runtime import clock
from flagwire.storage.bus import Bus
from flagwire_cli.commands.answering import Answer
from flagwire_cli.console import terminal
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import DryRun, Yes
from flagwire_cli.patterns.trial import PatternFile, Trial
from flagwire_cli.problem import Problem
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Selection


def replay(
    stack: Stack,
    selection: Selection,
    dry_run: DryRun = False,
    yes: Yes = False,
    pattern: PatternFile = None,
    zone: Zone = UNIVERSAL,
) -> None:
    """Publish stored events again. They keep their ids, and `replayed` is true."""
    # What arrives while the question is open was not counted, so it is not replayed.
    started = clock.now()
    trial = Trial(stack, selection, pattern)
    answer = Answer(stack, trial.selection, zone)
    counted = trial.matching(answer.watch(queries.events(stack, trial.selection, started)))
    types = Counter(event.type for event in counted)
    total = terminal.count(types.total(), "event")
    terminal.say(f"{total} to replay on the bus {stack.settings.bus}.")
    for type_, number in types.most_common():
        terminal.say(f"{number:>8,}  {type_}")
    answer.say_caveats()
    if not types and not answer.is_empty:
        trial.say_why_nothing_matched()
    if dry_run or not types:
        return
    bus = Bus(stack.aws, stack.settings.bus)
    if not bus.exists():
        raise Problem(f"the bus {stack.settings.bus} does not exist: run `flagwire doctor`")
    if not yes:
        terminal.confirm(f"Publish {total}? Rules will fire again.")

    events = trial.matching(queries.events(stack, trial.selection, started))
    results = bus.publish(event.but(replayed=True) for event in events)
    published, failed, first_failure = 0, 0, ""
    for event, fault in track(results, "Replaying", types.total(), console=terminal.err):
        if fault:
            failed += 1
            first_failure = first_failure or f"the first is at {event.occurred_at} ({fault})"
        else:
            published += 1
    terminal.say(f"Replayed {terminal.count(published, 'event')}.")
    if failed:
        raise Problem(f"{failed:,} did not go out; {first_failure}: replay again with that --since")
