"""Parsing DynamoDB's expressions, and refusing those that it would."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from lark import Lark, LarkError, Tree

from tests.simulation.aws.errors import invalid
from tests.simulation.scheduler import Unsupported

MAX_EXPRESSION_BYTES = 4096
PLACEHOLDER = re.compile(r"[#:]\w+")
Kind = Literal["condition", "update", "projection"]

_GRAMMAR = r"""
    ?condition: conjunction | condition "OR"i conjunction -> either
    ?conjunction: negation | conjunction "AND"i negation -> both
    ?negation: test | "NOT"i negation -> negated
    ?test: "(" condition ")"
        | operand comparator operand -> compare
        | operand "BETWEEN"i operand "AND"i operand -> between
        | operand "IN"i "(" operand ("," operand)* ")" -> among
        | "attribute_exists" "(" path ")" -> exists
        | "attribute_not_exists" "(" path ")" -> is_missing
        | "begins_with" "(" path "," operand ")" -> begins_with
    ?operand: path | value | "size" "(" path ")" -> size

    update: clause+
    ?clause: "SET"i assign ("," assign)* -> set_clause
        | "REMOVE"i path ("," path)* -> remove_clause
    assign: path "=" sum
    ?sum: term | term "+" term -> plus | term "-" term -> minus
    ?term: path | value
        | "if_not_exists" "(" path "," term ")" -> if_not_exists
        | "list_append" "(" term "," term ")" -> list_append

    projection: path ("," path)*

    path: (NAME | ALIAS) ("." (NAME | ALIAS) | "[" INDEX "]")*
    value: VALUE
    !?comparator: "<>" | "<=" | ">=" | "=" | "<" | ">"
    NAME: /[A-Za-z]\w*/
    ALIAS: /#\w+/
    VALUE: /:\w+/
    INDEX: /\d+/
    %ignore /\s+/
"""


@cache
def parse(kind: Kind, text: str) -> Tree:
    if len(text.encode()) > MAX_EXPRESSION_BYTES:
        raise invalid("Expression size has exceeded the maximum allowed size")
    try:
        tree = _parser().parse(text, start=kind)
    except LarkError:
        raise Unsupported(f"an expression that is wrong, or is not simulated: {text}") from None
    for name in tree.scan_values(lambda token: token.type == "NAME"):
        if name.upper() in _reserved_words():
            raise invalid(f"Attribute name is a reserved keyword; reserved keyword: {name}")
    return tree


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=["condition", "update", "projection"])


@cache
def _reserved_words() -> set[str]:
    """moto's list, read without the second that importing moto takes."""
    folder = Path(find_spec("moto").origin).parent
    return set((folder / "dynamodb/parsing/reserved_keywords.txt").read_text().split())
