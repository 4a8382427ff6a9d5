"""Going from one page of a listing to the next.

A page can be short or empty because the server dropped some of its items, so a listing goes on
while the vendor says that there is more. Where a vendor does not always say, a short page ends
the listing if nothing suggests more. A listing that stops advancing raises ApiError, so that it
never passes for a whole one.

Throughout, `keys` identify the items on the page that `call` has just fetched. The next call comes
in a list, which is empty after the last page.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flagwire.model.text import digest
from flagwire.vendor_kit.api import Api, ApiError
from flagwire.vendor_kit.reader import Call, next_page, objects_in

MAX_PAGES = 1000


def by_offset(
    call: Call, keys: Sequence[str], *, has_more: bool, stated: int | None = None
) -> list[Call]:
    """The call for the next page, by offset. `stated` is where the vendor says that page starts."""
    count = step(call, keys) if stated is None else stated - call.query.get("offset", 0)
    if has_more and count <= 0:
        raise endless(call.path, "its next page does not move on")
    return _following(call, keys, next_page(call, count), has_more)


def by_number(call: Call, keys: Sequence[str], *, has_more: bool) -> list[Call]:
    """The call for the next page, where pages are numbered from 1."""
    query = {**call.query, "page": call.query.get("page", 1) + 1}
    return _following(call, keys, call._replace(query=query), has_more)


def step(call: Call, keys: Sequence[str]) -> int:
    """How far a page moves the offset: by its number of items, or by the limit if it is empty.

    A short page does not move it by the limit, since it may be all that the server gives at once.
    """
    limit: int = call.query.get("limit", 0)
    return len(keys) or limit


def every(
    api: Api, first: Call, name: str, after: Callable[[Call, Any], list[Call]]
) -> Iterator[dict[str, Any]]:
    """The items under `name` on every page. `after` gives the call that follows an answer."""
    calls = [first]
    while calls:
        [call] = calls
        answer = api.get(call.path, call.query)
        yield from objects_in(answer, name, call.path)
        calls = after(call, answer)


def endless(path: str, reason: str) -> ApiError:
    """The error for a listing that would never end."""
    return ApiError(f"GET {path} cannot be read to its end: {reason}")


def _following(call: Call, keys: Sequence[str], next_call: Call, has_more: bool) -> list[Call]:
    """`next_call` if there is more to read, after checking that the listing is not going round."""
    this_page = digest(*keys)[:8] if keys else None
    # A short last page can be a true repeat, since `step` errs towards reading an item twice.
    is_short_and_last = not has_more and len(keys) < call.query.get("limit", 0)
    if keys and this_page == call.previous_page and not is_short_and_last:
        raise endless(call.path, "it gave the same page twice")
    if not has_more:
        return []
    if call.pages_read + 1 >= MAX_PAGES:
        raise endless(call.path, f"it has more than {MAX_PAGES:,} pages")
    return [next_call._replace(pages_read=call.pages_read + 1, previous_page=this_page)]
