"""The template's forwarding rule and queues in an AWS stand-in, and Lambda's polling of them."""

import json
from collections.abc import Callable
from typing import Any

from flagwire.runtime.aws import Aws
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import template

NAMES = {
    "ForwardDeadLetters": "flagwire-dead-letters",
    "ForwardQueue": "flagwire-forward",
    "ForwardWakeUps": "flagwire-wake-ups.fifo",
}
# moto finds a queue by the last part of its URL, so the host and port do not matter.
URLS = {id_: f"http://127.0.0.1/123456789012/{name}" for id_, name in NAMES.items()}
# Named as CloudFormation would name it, since `doctor` recognises the rule by its name.
RULE = f"{LOCAL.stack}-ForwardRule-0"


def create(aws: Aws) -> None:
    sqs = aws.client("sqs")
    arns: dict[str, str] = {}
    for id_, queue_name in NAMES.items():
        attributes = template.properties(id_)
        if policy := attributes.get("RedrivePolicy"):
            target = {"deadLetterTargetArn": arns["ForwardDeadLetters"]}
            attributes["RedrivePolicy"] = json.dumps(policy | target)
        texts = {
            name: value if isinstance(value, str) else json.dumps(value)
            for name, value in attributes.items()
        }
        url = sqs.create_queue(QueueName=queue_name, Attributes=texts)["QueueUrl"]
        found = sqs.get_queue_attributes(QueueUrl=url, AttributeNames=["QueueArn"])
        arns[id_] = found["Attributes"]["QueueArn"]
    pattern = json.dumps(template.properties("ForwardRule")["EventPattern"])
    aws.events.put_rule(Name=RULE, EventBusName=LOCAL.bus, EventPattern=pattern)
    aws.events.put_targets(
        Rule=RULE,
        EventBusName=LOCAL.bus,
        Targets=[{"Id": "queue", "Arn": arns["ForwardQueue"]}],
    )


def trigger() -> dict[str, Any]:
    """The template's settings for how Lambda polls the queue."""
    return template.properties("ForwardFunctionQueue")


def poll(aws: Aws, invoke: Callable[[Any], Any]) -> int:
    """Hand the function one batch of each queue. Returns how many messages that was."""
    events = _serve(aws, "ForwardQueue", trigger(), invoke)
    wake_ups = _serve(aws, "ForwardWakeUps", template.properties("ForwardWakeUpMapping"), invoke)
    return events + wake_ups


def _serve(aws: Aws, queue: str, mapping: dict[str, Any], invoke: Callable[[Any], Any]) -> int:
    """Hand the function one batch, and delete what it dealt with. Returns the batch's size."""
    sqs, url = aws.client("sqs"), URLS[queue]
    messages = sqs.receive_message(
        QueueUrl=url, MaxNumberOfMessages=mapping["BatchSize"], AttributeNames=["All"]
    ).get("Messages", [])
    if not messages:
        return 0
    records = [
        {"messageId": each["MessageId"], "body": each["Body"], "attributes": each["Attributes"]}
        for each in messages
    ]
    failed = {each["itemIdentifier"] for each in invoke({"Records": records})["batchItemFailures"]}
    done = [
        {"Id": each["MessageId"], "ReceiptHandle": each["ReceiptHandle"]}
        for each in messages
        if each["MessageId"] not in failed
    ]
    if done:
        sqs.delete_message_batch(QueueUrl=url, Entries=done)
    return len(messages)
