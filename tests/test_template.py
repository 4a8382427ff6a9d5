"""What the stack promises about itself. Its vendors' parts are in test_contract.py."""

import importlib.util
import json
import re

import pytest

from flagwire import store, vendors
from flagwire_cli.bundle import ROOT
from flagwire_cli.local import resources, template

RESOURCES = template.load()["Resources"]
FUNCTIONS = {function.name: function for function in template.functions()}
# IAM's name for an operation, where it differs.
ACTIONS = {"ListObjectsV2": "ListBucket"}


def of_type(name):
    return [each["Properties"] for each in RESOURCES.values() if each["Type"] == name]


def statements(function):
    role = template.properties(function.properties["Role"]["Fn::GetAtt"].removesuffix(".Arn"))
    policies = role["Policies"] + [
        template.properties(each["Ref"]) for each in role["ManagedPolicyArns"]
    ]
    return [each for policy in policies for each in policy["PolicyDocument"]["Statement"]]


def actions(function):
    listed = (statement["Action"] for statement in statements(function))
    return {action for each in listed for action in ([each] if isinstance(each, str) else each)}


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_vendors_role_allows_only_its_own(vendor):
    assert actions(FUNCTIONS[vendor]) == {
        *("dynamodb:GetItem", "dynamodb:PutItem", "dynamodb:UpdateItem"),
        *("events:PutEvents", "s3:PutObject"),
        *("ssm:GetParametersByPath", "logs:CreateLogStream", "logs:PutLogEvents"),
    }
    for statement in statements(FUNCTIONS[vendor]):
        assert statement["Resource"] != "*"
        if statement["Action"] in ("ssm:GetParametersByPath", "s3:PutObject"):
            assert all(
                re.search(rf"[/.]{vendor}(/\*)?$", each["Fn::Sub"])
                for each in statement["Resource"]
            )


def test_recovery_reads_no_secret():
    assert not [action for action in actions(FUNCTIONS["recovery"]) if action.startswith("ssm:")]


def test_the_trimmed_sdk_can_call_exactly_what_the_roles_allow():
    spec = importlib.util.spec_from_file_location("build", ROOT / "layers/core/build.py")
    build = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(build)
    kept = {
        f"{service}:{ACTIONS.get(name, name)}"
        for service, names in build.OPERATIONS.items()
        for name in names
    }
    allowed = {action for function in FUNCTIONS.values() for action in actions(function)}
    assert kept == {action for action in allowed if not action.startswith("logs:")}


def test_access_logs_cannot_hold_a_token():
    layout = template.properties("Api")["AccessLogSettings"]["Format"]
    assert {value.removeprefix("$context.") for value in json.loads(layout).values()} == {
        *("requestId", "requestTime", "routeKey", "status", "identity.sourceIp", "responseLatency")
    }


def test_data_outlives_the_stack_and_logs_do_not_pile_up():
    for name in ("Table", "Bucket"):
        assert (RESOURCES[name]["DeletionPolicy"], RESOURCES[name]["UpdateReplacePolicy"]) == (
            "Retain",
            "Retain",
        )
    assert template.properties("Table")["PointInTimeRecoverySpecification"][
        "PointInTimeRecoveryEnabled"
    ]
    assert all("RetentionInDays" in group for group in of_type("AWS::Logs::LogGroup"))
    rules = template.properties("Bucket")["LifecycleConfiguration"]["Rules"]
    assert {rule["Prefix"]: rule["ExpirationInDays"] for rule in rules} == {
        "unreadable/": 30,
        "truncated/": 30,
    }


def test_a_lease_outlasts_a_vendors_function_and_recovery_runs_do_not_overlap():
    assert (
        max(FUNCTIONS[name].properties["Timeout"] for name in vendors.names()) < store.LEASE.seconds
    )
    assert FUNCTIONS["recovery"].properties["Timeout"] < 60


def test_alarms_notify_the_topic_and_watch_metrics_that_the_functions_send():
    alarms = of_type("AWS::CloudWatch::Alarm")
    assert [alarm["AlarmActions"] for alarm in alarms] == [[{"Ref": "AlarmTopic"}]] * 6
    ours = [alarm for alarm in alarms if alarm["Namespace"] == "flagwire"]
    assert {alarm["MetricName"] for alarm in ours} == {"BacklogAge", "Unreadable", "Rejected"}
    assert {tuple(each["Name"] for each in alarm["Dimensions"]) for alarm in ours} == {
        ("service", "stack")
    }


def test_the_dashboard_is_json():
    body = json.loads(template.properties("Dashboard")["DashboardBody"]["Fn::Sub"])
    assert len(body["widgets"][0]["properties"]["alarms"]) == len(of_type("AWS::CloudWatch::Alarm"))


def test_sam_local_invoke_names_what_flagwire_local_makes():
    overrides = json.loads((ROOT / "env.local.json").read_bytes())["Parameters"]
    assert overrides.pop("AWS_ENDPOINT_URL") == "http://host.docker.internal:3001"
    assert overrides.items() <= resources.environment().items()
