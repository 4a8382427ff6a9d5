"""Spares moto and botocore needless work. No answer changes.

Without this, putting one event on the bus costs more than all the rest of a webhook, a function's
first request can outlast its deadline, and every query of a large table takes seconds.
"""

import gc
from functools import cache
from pkgutil import resolve_name
from typing import Any

from moto.dynamodb.models.table import Table

from flagwire_cli.local import large_tables

# Each of these gives the same result for the same arguments.
_WORTH_CACHING = (
    # Every function has a session, whose loader would read the services' models again.
    "botocore.session:create_loader",
    # EventBridge builds eight parsers for each event and target.
    "jsonpath_ng.ext:parse",
    # Every request lists the methods of the class that answers it.
    "moto.core.responses:method_names_from_class",
)


@cache
def apply() -> None:
    """Patch both libraries for the whole process, which must not also talk to real AWS."""
    # The services' models are a great many objects, which Python would keep searching for garbage.
    gc.set_threshold(50_000)
    for path in _WORTH_CACHING:
        module_name, _, name = path.partition(":")
        module = resolve_name(module_name)
        # Another version of a library may be laid out otherwise, and is then merely slower.
        if hasattr(module, name):
            setattr(module, name, cache(getattr(module, name)))
    # Each query sorts the whole table, and decodes both keys for each comparison. These decode a
    # key once.
    if hasattr(Table, "_generate_attr_to_sort_by"):
        Table.all_items = _all_items  # type: ignore[method-assign,assignment]
        Table.sorted_items = _sorted_items  # type: ignore[method-assign,assignment]
    large_tables.apply()


def _all_items(table: Any) -> list[Any]:
    partitions = _in_key_order(table.items)
    if not table.range_key_attr:
        return partitions
    return [item for partition in partitions for item in _in_key_order(partition)]


def _sorted_items(
    table: Any, hash_key_attrs: list[str], range_key_attrs: list[str | None], items: list[Any]
) -> list[Any]:
    names = table._generate_attr_to_sort_by(hash_key_attrs, range_key_attrs)
    items.sort(key=lambda item: [item.attrs[name].cast_value for name in names])
    return items


def _in_key_order(by_key: dict[Any, Any]) -> list[Any]:
    return [value for _, value in sorted(by_key.items(), key=lambda pair: pair[0].cast_value)]
