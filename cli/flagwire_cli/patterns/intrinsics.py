"""Working out `Ref`, `Fn::Sub` and the like in a template's pattern, as a deployment would.

A parameter stands for its default. Whatever only a deployment knows is refused, and never guessed.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

# Far more than a pattern may hold. Each nested `Fn::Sub` can double a text.
_MAX_TEXT_LENGTH = 64 * 1024
_NO_VALUE = object()
_PLACEHOLDER = re.compile(r"\$\{([^}]*)\}")


class Unknown(Exception):
    """A value that the file does not give. The message names it."""


class Resolver:
    def __init__(self, template: Any, pseudo_parameters: Mapping[str, str]) -> None:
        self._template = template if isinstance(template, dict) else {}
        self._pseudo_parameters = pseudo_parameters
        self._conditions: dict[str, bool] = {}
        # The defaults that were relied on, by parameter. A deployment may have other values.
        self.defaults_used: dict[str, str] = {}

    def resolve(self, node: Any) -> Any:
        value = self._value(node)
        return None if value is _NO_VALUE else value

    def _value(self, node: Any) -> Any:
        if isinstance(node, list):
            return [value for value in map(self._value, node) if value is not _NO_VALUE]
        if isinstance(node, str) and "{{resolve:" in node:
            raise Unknown(node)
        if not isinstance(node, dict):
            return node
        if len(node) == 1:
            [(name, argument)] = node.items()
            if name.startswith("Fn::") or (name == "Ref" and isinstance(argument, str)):
                return self._call(name, argument)
        values = {key: self._value(child) for key, child in node.items()}
        return {key: value for key, value in values.items() if value is not _NO_VALUE}

    def _call(self, function: str, argument: Any) -> Any:
        match function, argument:
            case "Ref", name:
                return self._ref(name)
            case "Fn::If", [str(condition), if_true, if_false]:
                return self._value(if_true if self._is_true({"Condition": condition}) else if_false)
            case "Fn::Sub", str(text):
                return self._sub(text, {})
            case "Fn::Sub", [str(text), dict(variables)]:
                return self._sub(text, {key: self._value(each) for key, each in variables.items()})
        match function, self._value(argument):
            case "Fn::Join", [str(separator), list(parts)]:
                return _bounded(separator.join(map(_text, parts)))
            case "Fn::Split", [str(separator), str(text)] if separator:
                return text.split(separator)
            case "Fn::Select", [index, list(parts)] if _text(index) in map(str, range(len(parts))):
                return parts[int(index)]
            case "Fn::FindInMap", [name, top, second]:
                found = self._find("Mappings", _text(name), _text(top), _text(second))
                if found is not None:
                    return found
        raise Unknown(f"!{function.removeprefix('Fn::')} {_text(argument)}")

    def _ref(self, name: str) -> Any:
        if name == "AWS::NoValue":
            return _NO_VALUE
        if name in self._pseudo_parameters:
            return self._pseudo_parameters[name]
        default = self._find("Parameters", name, "Default")
        type_ = _text(self._find("Parameters", name, "Type"))
        # The default of an SSM type is where the value is kept, and not the value.
        if default is None or type_.startswith("AWS::SSM::Parameter::Value"):
            raise Unknown(f"!Ref {name}")
        # A parameter is always text, even one that is written as `true` or `5`.
        self.defaults_used[name] = text = _text(default)
        if type_ == "CommaDelimitedList" or type_.startswith("List<"):
            return [part.strip() for part in text.split(",")]
        return text

    def _sub(self, text: str, variables: dict[str, Any]) -> str:
        def filled(placeholder: re.Match[str]) -> str:
            name = placeholder[1].strip()
            if name.startswith("!"):
                return "${" + placeholder[1].replace("!", "", 1) + "}"
            value = variables[name] if name in variables else self._ref(name)
            return "" if value is _NO_VALUE else _text(value)

        return _bounded(_PLACEHOLDER.sub(filled, self._value(text)))

    def _is_true(self, condition: Any) -> bool:
        match condition:
            case {"Condition": str(name)} if definition := self._find("Conditions", name):
                if name not in self._conditions:
                    self._conditions[name] = self._is_true(definition)
                return self._conditions[name]
            case {"Fn::Equals": [left, right]}:
                return _text(self.resolve(left)) == _text(self.resolve(right))
            case {"Fn::Not": [inner]}:
                return not self._is_true(inner)
            case {"Fn::And": list(inner)}:
                return all(map(self._is_true, inner))
            case {"Fn::Or": list(inner)}:
                return any(map(self._is_true, inner))
        raise Unknown(_text(condition))

    def _find(self, *path: str) -> Any:
        node: Any = self._template
        for key in path:
            node = node.get(key) if isinstance(node, dict) else None
        return node


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _bounded(text: str) -> str:
    if len(text) > _MAX_TEXT_LENGTH:
        raise ValueError("it is far longer than EventBridge allows")
    return text
