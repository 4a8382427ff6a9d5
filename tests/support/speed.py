"""Spares botocore, moto and Typer needless work, since most tests have a fresh stack.

Every function still gets a session and clients of its own. They share only what botocore derives
from a service's description, which never changes.
"""

from copy import deepcopy
from functools import cache

import botocore.handlers
import botocore.hooks
import botocore.regions
import moto.backend_index
import typer.main
from botocore.client import ClientCreator
from botocore.hooks import EventAliaser
from moto.core.serialize import BaseJSONSerializer
from moto.dynamodb.parsing.ast_nodes import Node
from moto.dynamodb.parsing.expressions import UpdateExpressionParser

from flagwire_cli.local import speed as local_speed

# moto's name for each, and botocore's. moto answers a call to any other with "Not yet implemented".
SERVICES = {
    "apigatewayv2": "apigatewayv2",
    "awslambda": "lambda",
    "cloudformation": "cloudformation",
    "cloudwatch": "cloudwatch",
    "dynamodb": "dynamodb",
    "events": "eventbridge",
    "iam": "iam",
    "logs": "cloudwatch-logs",
    "s3": "s3",
    "sns": "sns",
    "sqs": "sqs",
    "ssm": "ssm",
    "sts": "sts",
}


def apply():
    local_speed.apply()
    _share_between_clients()
    _hook_only_our_services()
    _copy_hooks_directly()
    _build_the_command_once()
    _mock_only_our_services()
    _copy_expressions_directly()
    _serialize_text_directly()


def _share_between_clients():
    _share(ClientCreator, "_load_service_model")
    _share(EventAliaser, "_alias_event_name")
    # Each client's class adds to the methods that it is given.
    methods = _share(ClientCreator, "_create_methods")
    ClientCreator._create_methods = lambda creator, model: dict(methods(creator, model))
    _share(ClientCreator, "_create_name_mapping")

    make_provider, providers = botocore.regions.EndpointProvider, {}

    def shared_provider(ruleset_data, **rest):
        # The loader keeps each service's rules for good, so their id stays theirs.
        if id(ruleset_data) not in providers:
            providers[id(ruleset_data)] = make_provider(ruleset_data, **rest)
        return providers[id(ruleset_data)]

    botocore.regions.EndpointProvider = shared_provider


def _hook_only_our_services():
    """Each session inspects botocore's hooks for every service, and each client copies them."""

    def is_wanted(event):
        _, _, rest = event.partition(".")
        return rest.partition(".")[0] in {"", "*", *SERVICES.values()}

    hooks = botocore.handlers.BUILTIN_HANDLERS
    hooks[:] = [hook for hook in hooks if is_wanted(hook[0])]
    # A hook that takes no **kwargs still fails, when it is called.
    botocore.hooks.accepts_kwargs = lambda hook: True


def _copy_hooks_directly():
    """Each client copies its session's tree of hooks, with four calls of `copy` for each node."""

    def copy_node(node):
        hooks, children = node["values"], node["children"]
        return {
            "chunk": node["chunk"],
            "values": hooks and botocore.hooks.NodeList(*map(list, hooks)),
            "children": {name: copy_node(child) for name, child in children.items()},
        }

    def copy_tree(tree):
        twin = type(tree)()
        twin._root = copy_node(tree._root)
        return twin

    botocore.hooks._PrefixTrie.__copy__ = copy_tree


def _build_the_command_once():
    """Typer reads every command's signature again for each call of `main`."""
    typer.main.get_command = cache(typer.main.get_command)


def _share(owner, name):
    """Let all instances use the first result that a method gave for the same arguments."""
    method, results = getattr(owner, name), {}

    def shared(instance, *arguments):
        if arguments not in results:
            results[arguments] = method(instance, *arguments)
        return results[arguments]

    setattr(owner, name, shared)
    return shared


def _mock_only_our_services():
    """moto registers each of its 200 or so URL patterns for a test, and tries them for a call."""
    patterns = moto.backend_index.backend_url_patterns
    patterns[:] = [(service, pattern) for service, pattern in patterns if service in SERVICES]


def _copy_expressions_directly():
    """Each update parses its expression twice, and then works on a slow `deepcopy` of the tree."""
    UpdateExpressionParser.make = cache(UpdateExpressionParser.make)

    def copy_node(node, _memo):
        twin = object.__new__(type(node))
        vars(twin).update(vars(node))
        if node.children is not None:
            twin.children = [deepcopy(child) for child in node.children]
            for child in twin.children:
                if isinstance(child, Node):
                    child.parent = twin
        return twin

    Node.__deepcopy__ = copy_node


def _serialize_text_directly():
    """Each attribute in an answer is searched for all ten types, though most are plain text."""
    serialize_any = BaseJSONSerializer._serialize_type_structure

    def serialize(serializer, into, value, shape, key):
        if shape.name == "AttributeValue" and isinstance(value, dict) and value.keys() == {"S"}:
            serializer._default_serialize(into, dict(value), shape, key)
        else:
            serialize_any(serializer, into, value, shape, key)

    BaseJSONSerializer._serialize_type_structure = serialize
