"""What the stack promises about itself. Its vendors' parts are in the contract tests."""

import importlib.util
import json
import re
from fnmatch import fnmatchcase

import pytest

from flagwire import vendors
from flagwire.storage import events as stored_events
from flagwire_cli.local import resources, template
from flagwire_cli.project.bundle import ROOT

RESOURCES = template.load()["Resources"]
FUNCTIONS = {function.name: function for function in template.functions()}
TEMPLATES = [ROOT / "template.yaml", *sorted(ROOT.glob("examples/*/template.yaml"))]
# IAM's name for an operation, where it differs.
ACTIONS = {"ListObjectsV2": "ListBucket", "Invoke": "InvokeFunction"}


def of_type(name):
    return [each["Properties"] for each in RESOURCES.values() if each["Type"] == name]


def listed(value):
    return value if isinstance(value, list) else [value]


def statements(function):
    """Those that allow something. SAM's generated role adds only the right to log."""
    documents = (
        template.properties(each["Ref"])["PolicyDocument"] if "Ref" in each else each
        for each in function.properties["Policies"]
    )
    return [each for found in documents for each in found["Statement"] if each["Effect"] == "Allow"]


def actions(function):
    return {action for each in statements(function) for action in listed(each["Action"])}


def resources_for(function, action):
    matching = (each for each in statements(function) if action in listed(each["Action"]))
    return [resource["Fn::Sub"] for each in matching for resource in listed(each["Resource"])]


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_vendors_role_allows_only_its_own(vendor):
    assert actions(FUNCTIONS[vendor]) == {
        *("dynamodb:GetItem", "dynamodb:PutItem", "dynamodb:UpdateItem", "events:PutEvents"),
        *("dynamodb:Query", "s3:PutObject", "ssm:GetParametersByPath", "kms:Decrypt"),
    }
    [query] = (each for each in statements(FUNCTIONS[vendor]) if each["Action"] == "dynamodb:Query")
    assert query["Condition"] == {"ForAllValues:StringEquals": {"dynamodb:LeadingKeys": ["places"]}}
    assert all(statement["Resource"] != "*" for statement in statements(FUNCTIONS[vendor]))
    for action in ("ssm:GetParametersByPath", "s3:PutObject"):
        for resource in resources_for(FUNCTIONS[vendor], action):
            assert re.search(rf"[/.]{vendor}(/\*)?$", resource)
    [decrypt] = (each for each in statements(FUNCTIONS[vendor]) if each["Action"] == "kms:Decrypt")
    assert decrypt["Condition"]["StringLike"]["kms:ViaService"] == "ssm.*"


@pytest.mark.parametrize("name", ["recovery", "heartbeat"])
def test_shared_functions_reach_only_connections_in_ssm(name):
    paths = resources_for(FUNCTIONS[name], "ssm:GetParametersByPath")
    assert sorted(path.rpartition("/")[2] for path in paths) == [f"{v}*" for v in vendors.names()]


@pytest.mark.parametrize(("owner", "name"), [("sync", "unleash/default"), ("forward", "slack")])
def test_only_one_function_reads_tokens_and_only_one_destinations(owner, name):
    readers = [
        reader
        for reader, function in FUNCTIONS.items()
        for path in resources_for(function, "ssm:GetParametersByPath")
        if fnmatchcase(f"{owner}/{name}", path.rpartition("${AWS::StackName}/")[2])
    ]
    assert readers == [owner]


def test_the_heartbeat_may_decrypt_no_secret():
    denied = FUNCTIONS["heartbeat"].properties["Policies"][1]["Statement"][0]
    assert (denied["Effect"], denied["Action"]) == ("Deny", "kms:Decrypt")


def test_throttles_name_no_route():
    assert set(template.properties("Api")["DefaultRouteSettings"]) == {
        "ThrottlingRateLimit",
        "ThrottlingBurstLimit",
    }
    assert '"RouteSettings"' not in json.dumps(RESOURCES)


def test_the_alarm_on_missing_data_waits_until_the_stack_has_settled():
    alarms = of_type("AWS::CloudWatch::Alarm")
    breaching = [alarm for alarm in alarms if alarm["TreatMissingData"] == "breaching"]
    assert breaching
    assert all("WarmUpConfiguration" in alarm for alarm in breaching)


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
    assert kept == {action for action in allowed if not action.startswith("kms:")}


def test_access_logs_cannot_hold_a_token():
    layout = template.properties("Api")["AccessLogSettings"]["Format"]
    assert {value.removeprefix("$context.") for value in json.loads(layout).values()} == {
        *("requestId", "requestTime", "routeKey", "status", "identity.sourceIp", "responseLatency"),
        *("httpMethod", "error.responseType", "integration.integrationStatus"),
        "integrationErrorMessage",
    }


def test_the_gateway_the_throttle_alarm_and_doctor_share_one_access_log():
    group = template.load()["Outputs"]["AccessLogGroupName"]["Value"]["Ref"]
    destination = template.properties("Api")["AccessLogSettings"]["DestinationArn"]
    assert destination == {"Fn::GetAtt": f"{group}.Arn"}
    assert template.properties("ThrottledFilter")["LogGroupName"] == {"Ref": group}
    assert template.properties(group)["LogGroupName"]["Fn::Sub"].startswith("/aws/vendedlogs/")


@pytest.mark.parametrize("file", TEMPLATES, ids=lambda file: file.parent.name)
def test_nothing_that_is_retained_has_a_fixed_name(file):
    """A copy left by a rollback or a deletion would hold the name against the next deployment."""
    for logical_id, resource in template.parse(file.read_text())["Resources"].items():
        policies = {
            resource.get(name, "Delete") for name in ("DeletionPolicy", "UpdateReplacePolicy")
        }
        names = [name for name in resource.get("Properties", {}) if name.endswith("Name")]
        assert policies == {"Delete"} or names == [], logical_id


def test_data_outlives_the_stack_and_logs_do_not_pile_up():
    for name in ("Table", "Bucket"):
        assert (RESOURCES[name]["DeletionPolicy"], RESOURCES[name]["UpdateReplacePolicy"]) == (
            "RetainExceptOnCreate",
            "Retain",
        )
    assert template.properties("Table")["PointInTimeRecoverySpecification"][
        "PointInTimeRecoveryEnabled"
    ]
    assert all("RetentionInDays" in group for group in of_type("AWS::Logs::LogGroup"))
    rules = template.properties("Bucket")["LifecycleConfiguration"]["Rules"]
    assert {rule["Prefix"]: rule["ExpirationInDays"] for rule in rules} == {
        "unreadable/": 30,
        "parked/": 30,
        "truncated/": 30,
    }


def test_a_lease_outlasts_a_vendors_function_and_recovery_runs_do_not_overlap():
    assert (
        max(FUNCTIONS[name].properties["Timeout"] for name in vendors.names())
        < stored_events.LEASE.seconds
    )
    assert FUNCTIONS["recovery"].properties["Timeout"] < 60


def test_alarms_notify_the_topic_and_watch_metrics_that_the_functions_send():
    alarms = of_type("AWS::CloudWatch::Alarm")
    assert [alarm["AlarmActions"] for alarm in alarms] == [[{"Ref": "AlarmTopic"}]] * len(alarms)
    ours = [alarm for alarm in alarms if alarm["Namespace"] == "flagwire"]
    assert {alarm["MetricName"] for alarm in ours} == {"BacklogAge", "Unreadable", "Rejected"}
    assert {tuple(each["Name"] for each in alarm["Dimensions"]) for alarm in ours} == {
        ("service", "stack")
    }


def test_the_dashboard_is_json():
    text, variables = template.properties("Dashboard")["DashboardBody"]["Fn::Sub"]
    body = json.loads(text.replace("${Optional}", variables["Optional"]["Fn::If"][1]["Fn::Sub"]))
    assert len(body["widgets"][0]["properties"]["alarms"]) == len(of_type("AWS::CloudWatch::Alarm"))


def test_sam_local_invoke_names_what_flagwire_local_makes():
    overrides = json.loads((ROOT / "env.local.json").read_bytes())["Parameters"]
    assert overrides.pop("AWS_ENDPOINT_URL") == "http://host.docker.internal:3001"
    assert overrides.items() <= resources.environment().items()
