"""Makes botocore's sessions and clients cheaper, since every command that a test runs makes some.

They share only what botocore derives from a service's description, which never changes.
"""

import botocore.handlers
import botocore.hooks
import botocore.regions
from botocore.client import ClientCreator
from botocore.hooks import EventAliaser

from tests.support.speed.services import SERVICES


def apply():
    _share_between_clients()
    _hook_only_our_services()
    _copy_hooks_directly()


def _share_between_clients():
    """Each client would build its service's model, methods and endpoint rules again."""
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


def _share(owner, name):
    """Let all instances use the first result that a method gave for the same arguments."""
    method, results = getattr(owner, name), {}

    def shared(instance, *arguments):
        if arguments not in results:
            results[arguments] = method(instance, *arguments)
        return results[arguments]

    setattr(owner, name, shared)
    return shared
