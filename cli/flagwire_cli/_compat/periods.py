"""`flagwire_cli.periods`, for facts as format 2 spelled them."""

from collections.abc import Iterable

from flagwire._compat.format_2.facts import Facts, as_record
from flagwire_cli._compat.queries import Flag, with_record
from flagwire_cli.reading import periods
from flagwire_cli.reading.periods import Period as Period


def of(
    flag: Flag, stated: Iterable[Facts], start: str | None, end: str
) -> dict[str | None, list[Period]]:
    return periods.of(with_record(flag), map(as_record, stated), start, end)
