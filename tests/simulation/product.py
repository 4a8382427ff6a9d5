"""The only module that knows the product's insides.

It runs the handlers in functions/ and the real command line. Whatever it swaps in the product is
found by what it is, and not by its module's name, so that moving modules does not concern it.
"""

import concurrent.futures
import io
import json
import logging
import os
import pkgutil
import random
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from functools import cache, partial
from importlib import import_module
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import botocore.session
import pytest
import time_machine
import typer
import urllib3

import flagwire
from flagwire.destination_kit import groups
from flagwire.destination_kit.kind import Address
from flagwire.forward import destination
from flagwire_cli import main
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import queues as local_queues
from flagwire_cli.local import resources, template
from flagwire_cli.project.bundle import ROOT
from tests.simulation.aws.client import Client
from tests.simulation.history import START, Setup
from tests.simulation.lambdas import Function
from tests.simulation.network import Network
from tests.simulation.scheduler import Scheduler
from tests.simulation.threads import TaskLocal, TaskPool

API_URL = "https://hooks.example"
TABLE, BUCKET, BUS = LOCAL.table, LOCAL.bucket, LOCAL.bus
COMMAND_SECONDS = 3600
_QUEUES = ("ForwardQueue", "ForwardWakeUps", "ForwardDeadLetters")
QUEUE_URLS = [local_queues.URLS[name] for name in _QUEUES]


class Global(NamedTuple):
    module: ModuleType
    name: str
    value: Any


def source_folder() -> str:
    return os.fspath(flagwire.__path__[0])


def table_properties() -> dict[str, Any]:
    return template.properties("Table")


def secret_parameter(vendor: str, connection: str) -> str:
    return f"/flagwire/{LOCAL.stack}/{vendor}/{connection}"


def destination_parameter(name: str, kind: str) -> dict[str, str]:
    address = Address(f"https://{name}.example/hook", "whsec_" + "c2Vj" * 8)
    value = destination.Destination(kind, address).dump()
    return {"Name": destination.path(LOCAL.stack, name), "Value": value}


def queues() -> dict[str, tuple[dict[str, Any], dict[str, Any] | None]]:
    """By URL: the template's settings for the queue, and for how Lambda polls it."""
    mappings = (local_queues.trigger(), template.properties("ForwardWakeUpMapping"), None)
    settings = zip(map(template.properties, _QUEUES), mappings, strict=True)
    return dict(zip(QUEUE_URLS, settings, strict=True))


@contextmanager
def posts_seen(note: Callable[[bytes, dict[str, bool]], None]) -> Iterator[None]:
    """Tells `note` each body for a destination, its events' ids, and whether each is overtaken."""
    write = groups.post

    def post(group: Any, kind: Any) -> Any:
        written = write(group, kind)
        note(written.body, {sending.id: sending.overtaken for sending in group})
        return written

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(groups, "post", post)
        yield


@cache
def function(folder: str, name: str) -> Function:
    [found] = (each for each in template.functions() if each.name == folder)
    path = ROOT / "functions" / folder / "app.py"
    code = compile(path.read_text(), path, "exec")
    return Function(name, partial(_start, code), found.properties["Timeout"])


def sync_add(vendor: str, connection: str, api_url: str) -> Function:
    return _command("sync add", ["sync", "add", vendor, connection, "--api-url", api_url])


def flags() -> Function:
    """Its result is the rows. It takes over standard output, so nothing else may be running."""
    command = _command("flags", ["flags", "--json"])

    def rows(event: Any, context: Any) -> list[dict[str, Any]]:
        with redirect_stdout(io.StringIO()) as output:
            command.start()(event, context)
        return [json.loads(line) for line in output.getvalue().splitlines()]

    return command._replace(start=lambda: rows)


@contextmanager
def moved_clock() -> Iterator[Callable[[float], None]]:
    """Gives a function that sets the wall clock, in seconds from the start of the history."""
    epoch = START.timestamp()
    with time_machine.travel(epoch, tick=False) as clock:
        yield lambda seconds: clock.move_to(epoch + seconds)


@contextmanager
def installed(setup: Setup, scheduler: Scheduler, network: Network) -> Iterator[None]:
    def client(_aws: object, service: str) -> Any:
        if service == "cloudformation":
            return SimpleNamespace(describe_stacks=lambda **_: _stacks(setup))
        return Client(partial(network.call_aws, service))

    def urlopen(_pools: object, _method: str, url: str, **request: Any) -> urllib3.HTTPResponse:
        reply = network.call_server(url, request.get("body"))
        body = io.BytesIO(reply.body)
        return urllib3.HTTPResponse(body, reply.headers, reply.status, preload_content=False)

    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for module, name, value in _swapped_globals():
            if name == "Aws":
                patch.setattr(value, "client", client)
            else:
                patch.setattr(module, name, _stand_in(value, scheduler))
        patch.setattr(urllib3.PoolManager, "urlopen", urlopen)
        patch.setattr(time, "monotonic", lambda: scheduler.now)
        patch.setattr(time, "sleep", scheduler.wait)
        patch.setattr(os, "urandom", random.Random(setup.seed).randbytes)
        stack.callback(random.setstate, random.getstate())
        random.seed(setup.seed)
        for name, value in _variables().items():
            patch.setenv(name, value)
        patch.setenv("RETENTION_DAYS", str(setup.retention_days))
        patch.setattr(sys, "stdin", _EndlessToken())
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
        logging.disable()
        stack.callback(logging.disable, logging.NOTSET)
        yield


class _EndlessToken(io.StringIO):
    """Standard input for `sync add`, however often that is run."""

    def read(self, _size: int | None = None) -> str:
        return "token\n"

    readline = read


def _start(code: CodeType) -> Callable[[Any, Any], Any]:
    names: dict[str, Any] = {}
    exec(code, names)
    return names["handler"]


def _command(name: str, arguments: list[str]) -> Function:
    def run(_event: object, _context: object) -> None:
        if code := _command_line().main(
            [*arguments, "--stack", LOCAL.stack], standalone_mode=False
        ):
            raise RuntimeError(f"`{name}` exited with {code}")

    return Function(name, lambda: run, COMMAND_SECONDS)


@cache
def _command_line() -> Any:
    return typer.main.get_command(main.app)


@cache
def _variables() -> dict[str, str]:
    return resources.environment() | {"AWS_LAMBDA_INITIALIZATION_TYPE": "simulated"}


def _stacks(setup: Setup) -> dict[str, Any]:
    outputs = {"ApiUrl": API_URL, "TableName": TABLE, "BucketName": BUCKET, "EventBusName": BUS}
    outputs["LogGroupName"] = "logs"
    retention = {"ParameterKey": "RetentionDays", "ParameterValue": str(setup.retention_days)}
    stack = {
        "StackName": LOCAL.stack,
        "StackId": "arn:aws:cloudformation:us-east-1:123456789012:stack/simulated",
        "StackStatus": "CREATE_COMPLETE",
        "CreationTime": START,
        "Outputs": [{"OutputKey": key, "OutputValue": value} for key, value in outputs.items()],
        "Parameters": [retention],
    }
    return {"Stacks": [stack]}


@cache
def _swapped_globals() -> list[Global]:
    for module in pkgutil.walk_packages(flagwire.__path__, "flagwire."):
        if "._compat." not in module.name:
            import_module(module.name)
    pool, session = concurrent.futures.ThreadPoolExecutor, botocore.session.Session
    return [
        Global(module, name, value)
        for module_name, module in list(sys.modules.items())
        if module_name.partition(".")[0] in ("flagwire", "flagwire_cli")
        for name, value in vars(module).items()
        if value is pool
        or value is session
        or isinstance(value, pool | threading.local)
        or (name == "Aws" and value.__module__ == module_name)
    ]


def _stand_in(value: Any, scheduler: Scheduler) -> Any:
    if value is botocore.session.Session:
        # A real one takes milliseconds to make, and reads the user's files.
        return lambda **_: SimpleNamespace(set_config_variable=lambda _name, _value: None)
    if value is concurrent.futures.ThreadPoolExecutor:
        return lambda *_, **_keywords: TaskPool(scheduler)
    return TaskLocal() if isinstance(value, threading.local) else TaskPool(scheduler)
