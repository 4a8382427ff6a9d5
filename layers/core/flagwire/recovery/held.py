"""Releasing held comparisons: after a minute, followers get the switches they are still owed."""

from collections.abc import Iterator
from functools import cache

from flagwire.model import times
from flagwire.model.event import Event, Resource
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime import clock
from flagwire.runtime.deadline import Deadline
from flagwire.state import comparisons, flag_ids, places, statements
from flagwire.state.record import Flag
from flagwire.storage.records import RecordStore


def release(pipeline: Pipeline, held: Event, progress: Progress, deadline: Deadline) -> None:
    """If time runs out it stays held, and the next run finds what is still owed."""
    if flag_ids.flag_id(held):
        switches = _owed_for_flag(pipeline.records, held)
    else:
        switches = _owed_for_environment(pipeline.records, held)
    for switch in switches:
        pipeline.introduce(switch.but(received_at=times.stamp(clock.now())), progress)
        if deadline.passed:
            return
    pipeline.held.drop(held)


def _owed_for_flag(records: RecordStore, held: Event) -> Iterator[Event]:
    flag = Flag(flag_ids.flag_id(held) or "", "", records.read(held).record)
    switch = comparisons.owed(held, records.places.laid_over(flag).record, statements.scope(held))
    # A difference the other way round has a minute of its own.
    if switch and switch.type == held.type:
        yield switch


def _owed_for_environment(records: RecordStore, reset: Event) -> Iterator[Event]:
    """An event has turned off every flag in an environment, and names none of them."""
    place_id, read_place = places.place_id(reset), cache(records.places.read)
    for flag in records.every_flag(reset.vendor):
        if place_id in places.place_ids(flag):
            about = reset.but(
                type="flag.updated",
                resource=Resource(kind="flag", key=flag.key),
                vendor_ids=reset.vendor_ids.model_copy(update={"resource": flag.key}),
            )
            record = records.places.laid_over(flag, read_place).record
            if switch := comparisons.owed(about, record, statements.scope(reset)):
                yield switch
