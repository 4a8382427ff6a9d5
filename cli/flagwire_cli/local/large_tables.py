"""Lets moto answer a query of a table with thousands of flags. No answer changes.

Otherwise each query sorts the whole table, and each attribute of its answer is measured, copied and
written by code that allows for ten types, although nearly all of ours are text.
"""

import copy
import inspect
from typing import Any

from moto.core.serialize import BaseJSONSerializer
from moto.dynamodb.models.dynamo_type import DynamoType, Item
from moto.dynamodb.models.table import Table

_query = Table.query
_make_item = Item.__init__
_serialize_map: Any = getattr(BaseJSONSerializer, "_serialize_type_map", None)
_copy_item: Any = getattr(Item, "__deepcopy__", None)
# Bytes. Above this, moto makes its own check of an item's size.
_SURELY_FITS = 400_000
_QUERY_PARAMETERS = (
    "self hash_key range_comparison range_objs limit exclusive_start_key scan_index_forward"
    " projection_expressions index_name "
)


def apply() -> None:
    """Another version of moto may be laid out otherwise, and is then merely slower."""
    if " ".join(inspect.signature(_query).parameters).startswith(_QUERY_PARAMETERS):
        Table.query = _query_fewer_items  # type: ignore[method-assign,assignment]
    if _copy_item:
        Item.__init__ = _make  # type: ignore[method-assign,assignment]
        Item.size = _size  # type: ignore[method-assign,assignment]
        Item.__deepcopy__ = _copy  # type: ignore[method-assign,assignment]
    if _serialize_map:
        BaseJSONSerializer._serialize_type_map = _serialize  # type: ignore[method-assign,assignment]


def _query_fewer_items(table: Any, hash_key: Any, *arguments: Any, **options: Any) -> Any:
    """Hand moto's own query only the items that can be in its answer."""
    if not table.range_key_attr or len(arguments) < 7:
        return _query(table, hash_key, *arguments, **options)
    _, _, _, start_key, is_forward, _, index_name, *_ = arguments
    if index_name:
        names = [name for name, _ in options.get("hash_key_conditions") or ()]
        every_item = (item for partition in table.items.values() for item in partition.values())
        items = [item for item in every_item if not names or names[0] in item.attrs]
    else:
        items = list(table.items.get(hash_key, {}).values())
        if is_forward and (start := (start_key or {}).get(table.range_key_attr, {}).get("S")):
            items = [item for item in items if item.range_key.value > start]
        items.sort(key=lambda item: item.range_key.cast_value)
    narrowed = copy.copy(table)
    narrowed.all_items = lambda: items
    return _query(narrowed, hash_key, *arguments, **options)


def _make(item: Any, hash_key: Any, range_key: Any, attrs: dict[str, Any]) -> None:
    """moto measures the whole item again for each attribute that it adds."""
    _make_item(item, hash_key, range_key, {})
    dict.update(item.attrs, {name: DynamoType(value) for name, value in attrs.items()})
    if _size(item) > _SURELY_FITS:
        _make_item(item, hash_key, range_key, attrs)


def _size(item: Any) -> int:
    texts = [each.value for each in item.attrs.values() if each.type == "S"]
    others = sum(each.size() for each in item.attrs.values() if each.type != "S")
    return len("".join([*item.attrs, *texts]).encode()) + others


def _copy(item: Any, memo: dict[int, Any]) -> Any:
    # `deepcopy` takes what it finds in `memo` as already copied.
    for attribute in item.attrs.values():
        if attribute.type == "S":
            twin = memo[id(attribute)] = object.__new__(DynamoType)
            twin.type, twin.value = "S", attribute.value
    return _copy_item(item, memo)


def _serialize(serializer: Any, into: Any, value: Any, shape: Any, key: str) -> None:
    if shape.name != "AttributeMap":
        _serialize_map(serializer, into, value, shape, key)
        return
    attributes: dict[str, Any] = {}
    serializer._default_serialize(into, attributes, shape, key)
    for name, attribute in value.items():
        if isinstance(attribute, dict) and type(attribute.get("S", attribute.get("N"))) is str:
            attributes[name] = attribute
        else:
            serializer._serialize(attributes, attribute, shape.value, name)
