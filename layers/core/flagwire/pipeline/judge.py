"""Step 4: weigh each stored event against its flag's known state, and record it there.

The rules are in `state`. This applies their verdicts.
"""

from collections.abc import Iterable, Iterator

from flagwire.model.event import Event
from flagwire.pipeline.progress import Progress
from flagwire.storage.records import StateFull
from flagwire.storage.stores import Stores


def events(stores: Stores, pending: Iterable[Event], progress: Progress) -> Iterator[Event]:
    """Those to publish, each as its verdict leaves it.

    One that cannot be judged stays pending. If its flag's record is full, it goes out unjudged.
    """
    for event in pending:
        try:
            verdict = stores.records.settle(
                event, stores.events.revise, progress.fetched.pop(event.id, None)
            )
            for switch in verdict.to_hold:
                stores.held.hold(switch)
            if verdict.repeat_of:
                stores.events.withdraw(event, verdict.repeat_of)
                progress.withdrawn(event, verdict.repeat_of)
                continue
        except StateFull:
            progress.failed("the flag's state is full")
            yield event
        except Exception as error:
            # `late` is unknown, and a wrong one misleads a rule. Recovery will find out.
            progress.failed(error)
        else:
            progress.stored(verdict.event, is_new=False)
            if verdict.late:
                yield verdict.event.but(late=True, already_told=verdict.teller)
            else:
                yield verdict.event
