"""The stack, its bus and alarms, and the account's limits."""

from collections.abc import Iterator

from flagwire.storage.bus import Bus
from flagwire_cli.checks import rules
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment.stack import Stack

# A bulk edit arrives as that many requests at once, and each that Lambda throttles is lost.
LOW_CONCURRENCY = 50


def status(stack: Stack) -> Iterator[Finding]:
    text = f"{stack.settings.stack} is {stack.status}"
    if "FAILED" in stack.status or "ROLLBACK" in stack.status:
        yield Finding("problem", "stack", text, "read the stack's events, then `sam deploy` again")
    else:
        yield Finding("note" if "PROGRESS" in stack.status else "ok", "stack", text)


def bus(stack: Stack) -> Iterator[Finding]:
    name = stack.settings.bus
    if not Bus(stack.aws, name).exists():
        fix = (
            "create it again with its rules, then `flagwire replay --since TIME`, from when it went"
        )
        yield Finding("problem", "bus", f"{name} does not exist, so no rule can fire", fix)
        return
    yield from rules.check(stack)


def alarms(stack: Stack) -> Iterator[Finding]:
    topic = stack.outputs["AlarmTopicArn"]
    pages = (
        stack.aws.client("cloudwatch").get_paginator("describe_alarms").paginate(ActionPrefix=topic)
    )
    stack_alarms = [
        alarm for page in pages for alarm in page["MetricAlarms"] if topic in alarm["AlarmActions"]
    ]
    problems = []
    for alarm in stack_alarms:
        name = alarm["AlarmName"]
        if alarm.get("StateValue") == "ALARM":
            fix = alarm.get("AlarmDescription") or "see docs/operations.md"
            problems.append(Finding("problem", "alarms", f"{name} is firing", fix))
        if alarm.get("ActionsEnabled") is False:
            fix = f"`aws cloudwatch enable-alarm-actions --alarm-names {name}`"
            problems.append(Finding("problem", "alarms", f"{name} is muted", fix))
    if not stack_alarms:
        problems.append(
            Finding("problem", "alarms", "there are none", "restore the stack's alarms")
        )
    yield from problems or [Finding("ok", "alarms", f"none of {len(stack_alarms)} is firing")]


def subscribers(stack: Stack) -> Iterator[Finding]:
    pages = (
        stack.aws.client("sns")
        .get_paginator("list_subscriptions_by_topic")
        .paginate(TopicArn=stack.outputs["AlarmTopicArn"])
    )
    arns = [
        subscription["SubscriptionArn"] for page in pages for subscription in page["Subscriptions"]
    ]
    # Until a subscription is confirmed, a word such as "PendingConfirmation" stands for its ARN.
    confirmed = [arn for arn in arns if arn.startswith("arn:")]
    if confirmed:
        yield Finding("ok", "alarms", f"go to {count(len(confirmed), 'subscriber')}")
    elif arns:
        text = "go to nobody, since the subscription is not confirmed"
        yield Finding("problem", "alarms", text, "follow the link in the email from AWS")
    else:
        fix = "set the AlarmEmail parameter, or subscribe to the AlarmTopicArn output"
        yield Finding("note", "alarms", "go to nobody", fix)


def concurrency(stack: Stack) -> Iterator[Finding]:
    limits = stack.aws.client("lambda").get_account_settings()["AccountLimit"]
    # What other functions have reserved is not ours to use.
    free = limits.get("UnreservedConcurrentExecutions", limits["ConcurrentExecutions"])
    text = f"Lambda may run {count(free, 'function')} at once"
    if free >= LOW_CONCURRENCY:
        yield Finding("ok", "concurrency", text)
    else:
        fix = "in Service Quotas, ask for more of Lambda's Concurrent executions"
        yield Finding("problem", "concurrency", f"{text}, so a burst can lose webhooks", fix)
