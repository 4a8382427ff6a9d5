"""Where LaunchDarkly's next page starts. Links are never followed, only read for a number."""

import re
from typing import Any

from flagwire.vendor_kit import paging
from flagwire.vendor_kit.payload import as_object, as_text
from flagwire.vendor_kit.reader import Call, objects_in


def next_page(call: Call, answer: Any) -> list[Call]:
    """The call for the next page, on any sign that there is one.

    LaunchDarkly does not promise a link, and its `totalCount` can be wrong.
    """
    items = objects_in(answer, "items", call.path)
    keys = [str(item.get("key") or item.get("_id")) for item in items]
    total, reached = as_object(answer).get("totalCount"), call.query.get("offset", 0) + len(items)
    is_below_total = bool(items) and isinstance(total, int) and reached < total
    is_full = "limit" in call.query and len(items) >= call.query["limit"]
    has_more = has_next(answer) or is_full or is_below_total
    return paging.by_offset(call, keys, has_more=has_more, stated=next_number(answer, "offset"))


def has_next(answer: Any) -> bool:
    return bool(_next_link(answer))


def next_number(answer: Any, parameter: str) -> int | None:
    """The value of a numeric query parameter, such as `offset`, in the link to the next page."""
    href = as_text(as_object(_next_link(answer)).get("href")) or ""
    match = re.search(rf"[?&]{parameter}=([0-9]{{1,15}})(?:&|$)", href)
    return int(match[1]) if match else None


def _next_link(answer: Any) -> object:
    return as_object(as_object(answer).get("_links")).get("next")
