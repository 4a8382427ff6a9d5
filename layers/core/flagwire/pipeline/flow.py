"""The whole path of a webhook, in seven steps. Each is a module of this package."""

from datetime import datetime

from flagwire.model.delivery import Delivery
from flagwire.pipeline import answer, judge, publish, safeguard, store, translate
from flagwire.pipeline.limits import Limits
from flagwire.pipeline.progress import Progress, batches
from flagwire.pipeline.verify import Verifier
from flagwire.runtime.deadline import Deadline
from flagwire.signatures import Request
from flagwire.storage.stores import Stores


def receive(
    verifier: Verifier, stores: Stores, connection: str, request: Request, received_at: datetime
) -> answer.Answer:
    """Take in one request, and answer before the vendor stops waiting."""
    limits, progress = Limits.for_vendor(verifier.vendor), Progress()
    try:
        # 1. Verify the signature. Nothing reads the body before this.
        delivery = verifier.verify(connection, request, received_at, limits)
    except answer.Refused as refused:
        return refused.answer

    def work(rest: Delivery, start_by: Deadline, end_by: Deadline) -> None:
        with progress.noting_faults():
            end_by.wait_for(lambda: process(stores, rest, progress, start_by))

    # 2 to 5 are below. They run on a thread that is abandoned if AWS is too slow.
    work(delivery, limits.start_work, limits.wait_for_work)
    # 6. Safeguard: put in the bucket whatever the table does not hold. Recovery goes on from there.
    outcome = safeguard.keep_trying(stores, delivery, progress, limits.answer, work)
    # 7. Answer, with a 200 only if nothing can be lost any more.
    return answer.after(outcome, delivery, progress, limits.answer)


def process(stores: Stores, delivery: Delivery, progress: Progress, deadline: Deadline) -> None:
    """Turn a verified delivery into published events, ten at a time, until done or out of time."""
    progress.position = delivery.position
    # 2. Translate the vendor's body into events.
    for batch in batches(translate.read(delivery), delivery.position):
        # 3. Store each as pending. One that is already stored stops here.
        stored = store.batch(stores, batch, progress)
        # 4. Judge each by its flag's known state, which records it and says whether it is late.
        judged = judge.events(stores, stored.new, progress)
        # 5. Publish them on the bus, and clear their pending marks.
        publish.events(stores, judged, progress)
        if stored.is_table_down or deadline.passed:
            return
