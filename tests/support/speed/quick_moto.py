"""Spares moto work that it repeats on every call, or for every test."""

from collections import deque
from copy import deepcopy
from functools import cache

import moto.backend_index
import moto.backends
import moto.core.responses
from moto.core.base_backend import AccountSpecificBackend, BaseBackend
from moto.core.utils import unix_time
from moto.dynamodb.comparisons import ConditionExpressionParser
from moto.dynamodb.parsing.ast_nodes import DepthFirstTraverser, Node
from moto.dynamodb.parsing.expressions import UpdateExpressionParser
from moto.sqs.models import SQSBackend

from tests.support.speed.services import SERVICES


def apply():
    _mock_only_our_services()
    _list_services_once()
    _look_up_routes_once()
    _parse_conditions_once()
    _parse_updates_once()
    _read_retention_directly()


def _mock_only_our_services():
    """moto registers each of its 200 or so URL patterns for a test, and tries them for a call."""
    patterns = moto.backend_index.backend_url_patterns
    patterns[:] = [(service, pattern) for service, pattern in patterns if service in SERVICES]


def _list_services_once():
    """For each request, moto's server reads its own folder to learn which services there are."""
    services = list(moto.backends.list_of_moto_modules())
    moto.backends.list_of_moto_modules = lambda: services


def _look_up_routes_once():
    """Each test lists a service's regions again. Each call lists its URLs and names its method."""
    list_regions = AccountSpecificBackend._generate_regions.__wrapped__
    AccountSpecificBackend._generate_regions = staticmethod(
        cache(lambda service: list_regions(None, service))
    )
    BaseBackend.urls = property(_once_for_each_class(BaseBackend.urls.fget))
    moto.core.responses.camelcase_to_underscores = cache(
        moto.core.responses.camelcase_to_underscores
    )


def _parse_conditions_once():
    """Each write splits its condition into words twice, compiling six patterns for each word."""
    split = ConditionExpressionParser._lex_condition_expression
    words_of = cache(lambda text: tuple(split(ConditionExpressionParser(text, None, None))))
    ConditionExpressionParser._lex_condition_expression = lambda parser: deque(
        words_of(parser.condition_expression)
    )


def _parse_updates_once():
    """Each update parses its expression twice, and then walks a slow `deepcopy` ten times."""
    UpdateExpressionParser.make = cache(UpdateExpressionParser.make)
    DepthFirstTraverser.nodes_to_be_processed = _once_for_each_class(
        DepthFirstTraverser.nodes_to_be_processed
    )

    def copy_tree(node, parent=None):
        if not isinstance(node, Node):
            return deepcopy(node)
        twin = object.__new__(type(node))
        vars(twin).update(vars(node), parent=parent)
        if node.children is not None:
            twin.children = [copy_tree(child, twin) for child in node.children]
        return twin

    Node.__deepcopy__ = lambda node, _memo: copy_tree(node)


def _read_retention_directly():
    """For each message received, moto counts the whole queue nine times to read one setting."""

    def is_retained(sqs, queue_name, message):
        age = unix_time() - message.sent_timestamp / 1000
        return age < sqs.get_queue(queue_name).message_retention_period

    SQSBackend.is_message_valid_based_on_retention_period = is_retained


def _once_for_each_class(method):
    results = {}

    def remembered(instance):
        if type(instance) not in results:
            results[type(instance)] = method(instance)
        return results[type(instance)]

    return remembered
