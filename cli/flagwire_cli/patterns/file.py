"""Reading a pattern from a JSON or YAML file."""

import codecs
import json
import os
from pathlib import Path
from typing import Any

import yaml

from flagwire.model.text import one_line
from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.patterns import grammar, intrinsics, templates
from flagwire_cli.patterns.grammar import Pattern
from flagwire_cli.problem import Problem

MAX_CHARACTERS, OPERATORS = grammar.MAX_CHARACTERS, grammar.OPERATORS
# The largest template that CloudFormation takes.
MAX_FILE_BYTES = 1024 * 1024
# How many times its own size a file may stand for, once YAML's aliases are written out.
_MAX_GROWTH = 20


class _Loader(yaml.SafeLoader):
    """Reads `!Ref x` as `{"Ref": "x"}`, and the like. A time stays text, as a pattern needs."""


def _tagged(loader: _Loader, name: str, node: yaml.Node) -> dict[str, Any]:
    key = name if name in ("Ref", "Condition") else f"Fn::{name}"
    if isinstance(node, yaml.SequenceNode):
        return {key: loader.construct_sequence(node, deep=True)}
    if isinstance(node, yaml.MappingNode):
        return {key: loader.construct_mapping(node, deep=True)}
    return {key: node.value}


_Loader.add_multi_constructor("!", _tagged)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
# YAML gives a bare `=` a type of its own, and `numeric: [=, 5]` has one.
_Loader.add_constructor("tag:yaml.org,2002:value", lambda _, node: node.value)


def read(path: Path, stack: Stack | None = None) -> Pattern:
    """The pattern in a file. `FILE#NAME` chooses one of a template's rules.

    `stack` gives the values of `AWS::Region` and the like.
    """
    path, name = _file_and_name(path)
    try:
        document = _parse(_decode(_content(path)), path.suffix.lower() in (".yaml", ".yml"))
        rule = templates.choose(document, name, str(path))
        resolver = intrinsics.Resolver(document, _pseudo_parameters(stack) if stack else {})
        pattern = resolver.resolve(rule.pattern)
        if isinstance(pattern, str) and pattern.lstrip().startswith("{"):
            pattern = _plain_json(json.loads(pattern), len(pattern))
        grammar.check_shape(pattern)
    except intrinsics.Unknown as unknown:
        raise Problem(
            f"the pattern uses {one_line(str(unknown), 200)}, whose value is not in {path}:"
            " write the value in its place. A parameter can be given a Default instead"
        ) from None
    except (ValueError, TypeError, yaml.YAMLError) as error:
        raise Problem(f"{path} is not an event pattern: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise Problem(f"{path} is not an event pattern: it is nested too deeply") from None

    for parameter, default in resolver.defaults_used.items():
        terminal.note(f"The parameter {parameter} is taken to have its default, {default!r}.")
    if stack and rule.is_on_default_bus and stack.settings.bus != "default":
        terminal.note(
            "This rule's EventBusName is missing or `default`, so it would hear none of these"
            f" events: they are on the bus {stack.settings.bus}."
        )
    is_object_in_template = isinstance(rule.pattern, dict) and rule.pattern is not document
    if is_object_in_template and grammar.lists_null(pattern):
        terminal.note("CloudFormation refuses null here: give the pattern as one JSON string.")
    return dict(pattern)


def _file_and_name(path: Path) -> tuple[Path, str | None]:
    file_name, _, rule_name = path.name.rpartition("#")
    if not file_name or os.path.lexists(path):
        return path, None
    return path.parent / file_name, rule_name


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise Problem(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise ValueError("it is too large")
    return content


def _pseudo_parameters(stack: Stack) -> dict[str, str]:
    """A rule is in its bus's account and region, so those are the stack's."""
    client = stack.aws.events.meta
    return {
        "AWS::AccountId": stack.account,
        "AWS::Region": client.region_name,
        "AWS::Partition": client.partition,
    }


def _decode(content: bytes) -> str:
    """Decode a file as Windows may have saved it: UTF-8, UTF-16, UTF-32 or its own code page."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        # UTF-16 with no byte-order mark: the zero is the high byte of an ASCII character.
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    terminal.note("The pattern is not UTF-8, so it was read as Windows-1252.")
    return text


def _parse(text: str, is_yaml: bool) -> Any:
    # YAML would take JSON with a stray comma, which a deployment then refuses.
    is_json = text.lstrip().startswith(("{", "["))
    try:
        document = json.loads(text)
    except ValueError:
        if is_json and not is_yaml:
            raise
        document = yaml.load(text, _Loader)
    return _plain_json(document, len(text))


def _plain_json(document: Any, source_length: int) -> Any:
    """The document as JSON would hold it. Raises ValueError or TypeError if JSON cannot.

    It is encoded piece by piece, since a few YAML aliases can stand for gigabytes.
    """
    room = MAX_CHARACTERS + source_length * _MAX_GROWTH
    pieces = []
    for piece in json.JSONEncoder(allow_nan=False).iterencode(document):
        pieces.append(piece)
        room -= len(piece)
        if room < 0:
            raise ValueError("with its aliases written out, it is longer than any rule")
    return json.loads("".join(pieces))
