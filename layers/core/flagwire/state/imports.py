"""Adding what sync read to a record that webhooks may have changed meanwhile."""

from flagwire.state.record import PROJECT, Record


def unless_overtaken(imported: Record, record: Record) -> Record:
    """Without any environment that has been heard from since the read.

    A vendor may date a change before a read that does not show it yet, so the dates cannot decide.
    """
    read_at = max(imported.moments()).time

    def is_overtaken(scope: str) -> bool:
        heard = (when for when in record.moments([scope]) if not when.is_import)
        return scope != PROJECT and any(when.received_at > read_at for when in heard)

    return Record({s: facts for s, facts in imported.scopes.items() if not is_overtaken(s)})
