"""Reading a vendor's JSON: one parser, and field types that give None rather than fail."""

import codecs
import json
import math
import re
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, model_validator

from flagwire.model import times

MAX_DEPTH = 100
# A real body of the largest size has far fewer. These bound the memory that one can take.
MAX_CONTAINERS = 200_000
MAX_LIST_ITEMS = 10_000
_TOO_DEEP = f"the JSON is nested deeper than {MAX_DEPTH}"
_STRING_OR_OPENING = re.compile(r'"[^"]*"|([\[{])')
_BETWEEN_COMMAS = re.compile("[^,]+")
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_SPELL_OUT = "flagwire.spell_out"
_SURROGATE = re.compile("[\ud800-\udfff]")


class Unreadable(Exception):
    """A verified body, or an item in one, that is not understood.

    The reason is logged, so it never quotes the body.
    """


def parse(body: bytes) -> Any:
    """Parse a body into values that DynamoDB, EventBridge and any JSON reader accept.

    What they would refuse (NaN, numbers beyond 64 bits, lone surrogates, bytes that are not
    UTF-8) is kept as text.
    """
    text = body.decode(json.detect_encoding(body), errors=_SPELL_OUT)
    brackets = text.count("{") + text.count("[")
    if brackets > MAX_CONTAINERS and count_containers(text) > MAX_CONTAINERS:
        raise Unreadable(f"the JSON has more than {MAX_CONTAINERS:,} objects and lists")
    try:
        decoder = _CAREFUL_DECODER if _has_long_number(text) else _DECODER
        document = decoder.decode(text.strip())
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise Unreadable(f"the body is not JSON ({place})") from None
    except RecursionError:
        raise Unreadable(_TOO_DEEP) from None
    if brackets > MAX_DEPTH:
        _check_depth(document)
    return _spell_out_surrogates(document) if _ESCAPED_SURROGATE.search(text) else document


def parse_object(body: bytes) -> dict[str, Any]:
    document = parse(body)
    if not isinstance(document, dict):
        raise Unreadable("the body is not a JSON object")
    return document


def count_containers(text: str) -> int:
    """How many objects and lists some JSON holds, counting no further than one past the limit.

    It builds none of them: once parsed, two bytes of brackets take about a hundred of memory.
    """
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    # Strings are matched only so that the brackets inside them are skipped.
    openings = (match for match in _STRING_OR_OPENING.finditer(unescaped) if match[1])
    return sum(1 for _ in islice(openings, MAX_CONTAINERS + 1))


def _spell_out_bytes(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, which puts JSON for the text of each bad byte in its place."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(f"\\\\x{byte:02x}" for byte in error.object[error.start : error.end]), error.end


codecs.register_error(_SPELL_OUT, _spell_out_bytes)


def _integer(digits: str) -> int | str:
    """The number, or its digits as text if it needs more than 64 bits."""
    fits = len(digits) < 19 or (len(digits) <= 20 and -(2**63) <= int(digits) < 2**63)
    return int(digits) if fits else digits


def _decimal(digits: str) -> float | str:
    number = float(digits)
    return number if math.isfinite(number) else digits


_decoder = partial(json.JSONDecoder, parse_float=_decimal, parse_constant=str, strict=False)
_DECODER = _decoder()
# This one calls Python for each integer, which few bodies need.
_CAREFUL_DECODER = _decoder(parse_int=_integer)


def _has_long_number(text: str) -> bool:
    """Whether it has 19 digits in a row, as any integer beyond 64 bits does."""
    return b"0" * 19 in text.encode(errors="surrogatepass").translate(_DIGITS_TO_ZERO)


def _check_depth(document: Any) -> None:
    level = [document] if type(document) in (dict, list) else []
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
    if level:
        raise Unreadable(_TOO_DEEP)


def _spell_out_surrogates(document: Any) -> Any:
    text = json.dumps(document, ensure_ascii=False)
    text, count = _SURROGATE.subn(lambda match: f"\\\\u{ord(match[0]):04x}", text)
    return json.loads(text) if count else document


def as_text(value: object) -> str | None:
    """A string or a number as stripped text. None if it is blank, or anything else."""
    if isinstance(value, str):
        return value.strip() or None
    if value is None or isinstance(value, bool):
        return None
    return str(value) if isinstance(value, int | float) else None


def as_switch(value: object) -> bool | None:
    if isinstance(value, bool):
        return value
    return {"true": True, "1": True, "false": False, "0": False}.get((as_text(value) or "").lower())


def as_object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def as_items(value: object) -> list[Any]:
    """`as_list` with a limit on its length, for a list whose every item will become a model."""
    items = as_list(value)
    if len(items) > MAX_LIST_ITEMS:
        raise Unreadable(f"a list has more than {MAX_LIST_ITEMS:,} items")
    return items


def comma_separated(text: str) -> list[str]:
    """The distinct items, in order. Unlike `str.split`, it never holds a million repeats."""
    items = (match[0].strip() for match in _BETWEEN_COMMAS.finditer(text))
    return list(dict.fromkeys(filter(None, items)))


def pick(source: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """Copy by allow-list, so that a field the vendor adds later cannot leak a credential."""
    return {key: source[key] for key in keys if key in source}


_Item = TypeVar("_Item")
Text = Annotated[str | None, PlainValidator(as_text)]
Switch = Annotated[bool | None, PlainValidator(as_switch)]
Time = Annotated[datetime | None, PlainValidator(times.parse)]
Object = Annotated[dict[str, Any], PlainValidator(as_object)]
Items = Annotated[list[_Item], BeforeValidator(as_items)]


class Fields(BaseModel):
    """The fields that a `translate` reads. Anything but an object reads as an empty one."""

    model_config = ConfigDict(defer_build=True, validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _from_anything(cls, value: object) -> dict[str, Any]:
        return as_object(value)


# The default of a nested `Fields`: it validates into an instance whose fields are all unknown.
ABSENT: Any = None
