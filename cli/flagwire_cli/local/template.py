"""Reading template.yaml, and loading the handlers it names."""

import importlib.util
import os
import re
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import yaml

from flagwire.runtime.deadline import Deadline
from flagwire_cli.project.bundle import ROOT


class Context:
    """The parts of Lambda's context object that the handlers use."""

    def __init__(self, timeout: float) -> None:
        self.aws_request_id = str(uuid.uuid4())
        self._deadline = Deadline(timeout)

    def get_remaining_time_in_millis(self) -> int:
        return int(self._deadline.remaining * 1000)


class Function(NamedTuple):
    logical_id: str
    # Its HTTP path, or None when a schedule or a queue starts it.
    path: str | None
    properties: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.properties["CodeUri"].rpartition("/")[2])

    def start(self) -> Callable[[Any], Any]:
        """A cold instance: the handler's module is executed afresh."""
        module_name, _, handler_name = self.properties["Handler"].partition(".")
        file = ROOT / self.properties["CodeUri"] / f"{module_name}.py"
        spec = importlib.util.spec_from_file_location(self.logical_id, file)
        if spec is None or spec.loader is None:
            raise ImportError(file)
        module = importlib.util.module_from_spec(spec)
        # This turns off the warm-up, which would read secrets before moto is listening.
        os.environ.setdefault("AWS_LAMBDA_INITIALIZATION_TYPE", "local")
        spec.loader.exec_module(module)
        handler = getattr(module, handler_name)
        return lambda event: handler(event, Context(self.properties["Timeout"]))


class _Loader(yaml.SafeLoader):
    """Reads `!Ref x` as `{"Ref": "x"}`, and the like."""


def _intrinsic(loader: _Loader, name: str, node: yaml.Node) -> dict[str, Any]:
    value = (
        loader.construct_sequence(node, deep=True)
        if isinstance(node, yaml.SequenceNode)
        else node.value
    )
    return {name if name == "Ref" else f"Fn::{name}": value}


_Loader.add_multi_constructor("!", _intrinsic)


def parse(text: str) -> dict[str, Any]:
    return dict(yaml.load(text, _Loader))


@cache
def load() -> dict[str, Any]:
    return parse((ROOT / "template.yaml").read_text(encoding="utf-8"))


def properties(logical_id: str) -> dict[str, Any]:
    return dict(load()["Resources"][logical_id]["Properties"])


def functions() -> Iterator[Function]:
    for logical_id, resource in load()["Resources"].items():
        if resource["Type"] == "AWS::Serverless::Function":
            triggers = resource["Properties"].get("Events", {}).values()
            path = next((trigger["Properties"].get("Path") for trigger in triggers), None)
            merged = load()["Globals"]["Function"] | resource["Properties"]
            yield Function(logical_id, path, merged)


def defaults() -> dict[str, Any]:
    return {name: each["Default"] for name, each in load()["Parameters"].items()}


def environment(refs: dict[str, str]) -> dict[str, str]:
    """All functions' variables, given the parameters' defaults and these resources' names."""
    known = defaults() | {each.logical_id: each.logical_id for each in functions()} | refs

    def resolve(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "Fn::If" in value:
            _condition, if_true, _if_false = value["Fn::If"]
            return resolve(if_true)
        if "Fn::Sub" in value:
            return re.sub(r"\$\{(.*?)\}", lambda found: str(known[found[1]]), value["Fn::Sub"])
        return known.get(value["Ref"])

    variables = dict(load()["Globals"]["Function"]["Environment"]["Variables"])
    for function in functions():
        variables |= function.properties["Environment"]["Variables"]
    resolved = {name: resolve(value) for name, value in variables.items()}
    return {name: str(value) for name, value in resolved.items() if value is not None}
