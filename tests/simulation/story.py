"""A run as a person reads it: what was done, what arrived, and what we published."""

from collections.abc import Iterator

from tests.simulation.checker import failures
from tests.simulation.checker.follower import clock, moment_of
from tests.simulation.record import Record, Remark

ARRIVAL, PUBLICATION = " " * 4, " " * 8


def story(record: Record) -> str:
    remarks = sorted(
        (*record.remarks, *_arrivals(record), *_publications(record)), key=lambda each: each.at
    )
    width = max((len(clock(each.at)) for each in remarks), default=0)
    lines = [repr(record.history.setup)]
    lines += (f"  {clock(each.at):>{width}}  {each.words}" for each in remarks)
    lines.append(f"  flags: {'; '.join(map(_row, record.flags)) or 'nothing'}")
    lines += (f"  FAILS {each.kind.value}: {each.words}" for each in failures(record))
    return "\n".join(lines)


def _arrivals(record: Record) -> Iterator[Remark]:
    for delivery in record.deliveries:
        answer = f"{delivery.code} {delivery.status}" if delivery.code else "no answer"
        age = delivery.arrived_at - delivery.message.made_at
        delay = f", {age:.0f} s late" if age > 1 else ""
        to = "" if delivery.connection == "default" else f" at {delivery.connection}"
        words = f"{ARRIVAL}arrives{to}{delay}: {delivery.message.words} ({answer})"
        yield Remark(delivery.arrived_at, words)


def _publications(record: Record) -> Iterator[Remark]:
    seen = set()
    for at, event, _ in record.published:
        subject = " in ".join(filter(None, (event["resource"]["key"], event["environment"])))
        notes = [event["via"], f"dated {clock(moment_of(event['occurred_at']))}"]
        if event["late"]:
            notes.append("late")
        if event.get("live_in") is not None:
            notes.append(f"live in {event['live_in']}")
        if event["id"] in seen:
            notes.append("its id was used before")
        seen.add(event["id"])
        yield Remark(at, f"{PUBLICATION}=> {event['type']} {subject} ({', '.join(notes)})")


def _row(row: dict) -> str:
    state = "deleted" if row["deleted"] else {True: "on", False: "off", None: "?"}[row["enabled"]]
    archived = ", archived" if row["archived"] else ""
    return f"{row['key']} in {row['environment']} {state}{archived}"
