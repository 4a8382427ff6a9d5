"""Step 4: weigh each stored event against its flag's known state, and record it there.

The rules are in `state`. This applies their verdicts.
"""

from collections.abc import Iterable, Iterator

from flagwire.model.event import Event
from flagwire.pipeline.progress import Progress
from flagwire.storage.states import StateFull
from flagwire.storage.stores import Stores


def events(stores: Stores, pending: Iterable[Event], progress: Progress) -> Iterator[Event]:
    """Those to publish, each as its verdict leaves it. One that cannot be judged stays pending."""
    for event in pending:
        try:
            verdict = stores.states.settle(event, stores.events.revise)
            for switch in verdict.unreported:
                stores.held.hold(switch)
            if verdict.echo_of:
                stores.events.withdraw(event, verdict.echo_of)
                progress.withdrawn(event, verdict.echo_of)
                continue
        except StateFull:
            progress.failed("the flag's state is full")
            yield event
        except Exception as error:
            # `late` is unknown, and a wrong one misleads a rule. Recovery will find out.
            progress.failed(error)
        else:
            progress.stored(verdict.event, is_new=False)
            yield verdict.event.but(late=True) if verdict.late else verdict.event
