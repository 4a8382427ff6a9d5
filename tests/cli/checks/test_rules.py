"""Whose each rule on the bus is, for the stacks that each release deploys."""

import json
from datetime import timedelta

import pytest

from flagwire.runtime import clock
from flagwire_cli import checks
from flagwire_cli.local import template

FORWARDING = template.properties("ForwardRule")["EventPattern"]
LONG = "platform-feature-flags-webhooks-production"
NONE = ("note", "shared has no enabled rule of yours for flagwire's events")
MISSING = ("problem", "the stack's rule is missing from shared, so nothing is forwarded")


class SharedBus:
    """A deployed stack whose forward function cannot be asked, as under version 1's policy."""

    def __init__(self, cloud):
        self.cloud = cloud
        self.name = "flags"
        self.outputs = {"ForwardFunctionName": "unreachable"}
        cloud.aws.events.create_event_bus(Name="shared")

    def add(self, name, pattern=FORWARDING, **settings):
        return self.cloud.aws.events.put_rule(
            Name=name, EventBusName="shared", EventPattern=json.dumps(pattern), **settings
        )["RuleArn"]

    def findings(self):
        settings = self.cloud.stack.settings._replace(stack=self.name, bus="shared")
        stack = self.cloud.stack._replace(
            settings=settings, status="CREATE_COMPLETE", outputs=self.outputs
        )
        return [(each.level, each.text) for each in checks.account.bus(stack)]


@pytest.fixture
def bus(cloud):
    return SharedBus(cloud)


@pytest.mark.parametrize(
    ("name", "pattern", "settings", "is_counted"),
    [
        ("pager", {"source": ["flagwire"]}, {}, True),
        ("any-source", {"detail-type": ["flag.disabled"]}, {}, True),
        ("by-prefix", {"source": [{"prefix": "flag"}]}, {}, True),
        ("everything", FORWARDING, {}, True),
        ("mine-ForwardRule-A1b2C3d4E5f6", {"source": ["flagwire"]}, {}, True),
        ("other-ForwardRule-A1b2C3d4E5f6", FORWARDING, {}, False),
        ("paused", {"source": ["flagwire"]}, {"State": "DISABLED"}, False),
        ("orders", {"source": ["shop.orders"]}, {}, False),
    ],
)
def test_which_rules_are_the_users(bus, name, pattern, settings, is_counted):
    bus.add("flags-ForwardRule-Z9y8X7w6V5u4")
    bus.add(name, pattern, **settings)
    assert bus.findings() == [("ok", "shared has 1 enabled rule of yours") if is_counted else NONE]


def test_an_archives_rule_is_not_the_users(bus, cloud):
    bus.add("flags-ForwardRule-Z9y8X7w6V5u4")
    arn = cloud.aws.events.describe_event_bus(Name="shared")["Arn"]
    cloud.aws.events.create_archive(ArchiveName="all", EventSourceArn=arn)
    assert bus.findings() == [NONE]


def test_a_schedule_on_the_default_bus_is_not_the_users(cloud):
    cloud.aws.events.put_rule(Name="recovery", ScheduleExpression="rate(1 minute)")
    stack = cloud.stack._replace(settings=cloud.stack.settings._replace(bus="default"))
    findings = checks.run(stack, clock.now() - timedelta(days=1))
    assert [each.level for each in findings if each.subject == "bus"] == ["note"]


def test_a_release_that_cannot_forward_misses_no_rule(bus):
    bus.outputs = {}
    assert bus.findings() == [NONE]


@pytest.mark.parametrize(
    ("stack", "own", "another"),
    [
        ("flags", "flags", "flags-staging"),
        ("flags-staging", "flags-staging", "flags"),
        (LONG, LONG[:39], "platform"),
    ],
)
def test_with_no_output_for_it_the_stacks_rule_is_known_by_name(bus, stack, own, another):
    bus.name = stack
    bus.add(f"{another}-ForwardRule-A1b2C3d4E5f6")
    assert bus.findings() == [NONE, MISSING]
    name = f"{own}-ForwardRule-Z9y8X7w6V5u4"
    bus.add(name, State="DISABLED")
    disabled = f"the stack's rule {name} is disabled, so nothing is forwarded"
    assert bus.findings() == [NONE, ("problem", disabled)]
    bus.add(name, State="ENABLED")
    assert bus.findings() == [NONE]


def test_the_output_tells_apart_stacks_whose_names_are_cut_to_the_same(bus):
    bus.name = LONG
    bus.add(f"{LONG[:39]}-ForwardRule-A1b2C3d4E5f6")
    own = f"{LONG[:39]}-ForwardRule-Z9y8X7w6V5u4"
    bus.outputs["ForwardRuleArn"] = bus.add(own)
    assert bus.findings() == [NONE]
    bus.cloud.aws.events.delete_rule(Name=own, EventBusName="shared")
    assert bus.findings() == [NONE, MISSING]
