"""Reading a pattern from a JSON or YAML file."""

import codecs
import json
from pathlib import Path
from typing import Any

import yaml

from flagwire_cli.console import terminal
from flagwire_cli.problem import Problem

Pattern = dict[str, Any]
# EventBridge's own limit.
MAX_CHARACTERS = 4096
MAX_FILE_BYTES = 256 * 1024
OPERATORS = (
    "anything-but", "cidr", "equals-ignore-case", "exists", "numeric", "prefix", "suffix",
    "wildcard",
)  # fmt: skip


class _Loader(yaml.SafeLoader):
    """Leaves a time as text, as a pattern needs, where YAML would make a datetime of it."""


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read(path: Path) -> Pattern:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise Problem(f"cannot read {path}: {error.strerror}") from None
    try:
        if len(content) > MAX_FILE_BYTES:
            raise ValueError("it is too large")
        is_yaml = path.suffix.lower() in (".yaml", ".yml")
        pattern = _as_json(_parse(_decode(content), is_yaml))
        _check(pattern, "")
    except (ValueError, TypeError, yaml.YAMLError) as error:
        raise Problem(f"{path} is not an event pattern: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise Problem(f"{path} is not an event pattern: it is nested too deeply") from None
    return dict(pattern)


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
    # A pattern copied from a template, or from `aws events describe-rule`, is under this key.
    if isinstance(document, dict) and "EventPattern" in document:
        inner = document["EventPattern"]
        return json.loads(inner) if isinstance(inner, str) else inner
    return document


def _as_json(document: Any) -> Any:
    """The document as JSON would hold it. Raises ValueError if EventBridge would find it too long.

    It is encoded piece by piece, since a few YAML aliases can stand for gigabytes.
    """
    text = ""
    encoder = json.JSONEncoder(separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    for piece in encoder.iterencode(document):
        text += piece
        if len(text) > MAX_CHARACTERS:
            raise ValueError(f"it is longer than EventBridge's {MAX_CHARACTERS:,} characters")
    return json.loads(text)


def _check(node: Any, path: str) -> None:
    """Raise ValueError for mistakes that moto would let through, to match everything or nothing."""
    if not isinstance(node, dict) or not node:
        raise ValueError(f"{path or 'it'} must be an object that names at least one field")
    for name, wanted in node.items():
        inner = f"{path}.{name}" if path else name
        if name == "$or":
            if not isinstance(wanted, list) or len(wanted) < 2:
                raise ValueError(f"{inner} must list at least two patterns")
            for branch in wanted:
                _check(branch, path)
        elif isinstance(wanted, dict):
            _check(wanted, inner)
        elif not isinstance(wanted, list) or not wanted:
            example = "" if wanted == [] else f", such as [{json.dumps(wanted)}]"
            raise ValueError(f"{inner} must be a list of values{example}")
        elif not all(map(_is_value_or_operator, wanted)):
            raise ValueError(f"{inner} can list only values and one each of {', '.join(OPERATORS)}")


def _is_value_or_operator(wanted: Any) -> bool:
    if isinstance(wanted, dict):
        return len(wanted) == 1 and next(iter(wanted)) in OPERATORS
    return not isinstance(wanted, list)
