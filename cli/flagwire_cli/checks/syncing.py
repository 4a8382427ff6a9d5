"""Whether each connection that is synced is keeping up."""

from collections.abc import Iterator

from flagwire_cli.checks.finding import Finding
from flagwire_cli.deployment import sync_status
from flagwire_cli.deployment.stack import Stack


def check(stack: Stack) -> Iterator[Finding]:
    for row in sync_status.rows(stack):
        arguments = f"{row['vendor']} {row['connection']}"
        subject, text = f"sync {row['vendor']}/{row['connection']}", sync_status.in_words(row)
        fix = (
            f"`flagwire sync run {arguments}` tries from here,"
            f" and `flagwire sync add {arguments}` takes a new token"
        )
        if row["elsewhere"]:
            fix = f"check whatever runs `flagwire sync run {arguments}`, since Lambda does not"
        elif not row["synced_at"] or row["problem"]:
            fix += "; if Lambda cannot reach the server, give that one --elsewhere"
        if row["vanished"]:
            fix = f"if they were deleted, `flagwire sync run {arguments} --accept-deletions`"
        if row["alarm"]:
            yield Finding("problem", subject, f"{row['alarm']}; {text}", fix)
        elif remark := row["problem"] or row["note"]:
            yield Finding("note", subject, f"{text}; {remark}")
        else:
            yield Finding("ok", subject, text)
