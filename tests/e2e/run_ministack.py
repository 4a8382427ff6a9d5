"""Starts ministack, in its own environment, with two corrections to its IAM.

It checks GetParametersByPath against `*` and DescribeEventBus against a rule's ARN, so it would
refuse any role that is scoped to its own secrets and bus. AWS checks the path and the bus.
"""

import json

from ministack import app
from ministack.core import iam_actions

RESOURCES = {"GetParametersByPath": "parameter{Path}", "DescribeEventBus": "event-bus/{Name}"}
its_own_answer = iam_actions.extract_resource_arn


def resource_arn(service, method, path, headers, body, query, region, account):
    operation = headers.get("x-amz-target", "").rpartition(".")[2]
    if operation not in RESOURCES:
        return its_own_answer(service, method, path, headers, body, query, region, account)
    return f"arn:aws:{service}:{region}:{account}:{RESOURCES[operation].format(**json.loads(body))}"


if __name__ == "__main__":
    iam_actions.extract_resource_arn = resource_arn
    app.main()
