"""One story, in order: the unchanged template, built and deployed by the real SAM CLI."""

import hashlib
import json
import re
import time
from contextlib import contextmanager

import pytest
from botocore.exceptions import ClientError
from standardwebhooks import Webhook

from flagwire import vendors
from flagwire.runtime import clock
from flagwire.state.comparisons import GRACE
from flagwire.storage.connections import MIN_REFRESH_SECONDS
from flagwire_cli.deployment import sender
from flagwire_cli.local.rules import EVERYTHING, Rule
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT
from tests.e2e import manual
from tests.e2e.emulator import STACK, eventually, post
from tests.support import payloads
from tests.support.accounts import TOKEN
from tests.support.receiver import Receiver
from tests.support.reports import Edit, Served, launchdarkly
from tests.support.signing import sign, stored
from tests.support.stand_ins import STAND_INS

LAYER = ROOT / ".aws-sam/build/CoreLayer/python"
ON, OFF = Served(True), Served(False)
SIGNING_SECRET = "whsec_" + "c2VjcmV0" * 4
ELF_MACHINES = {"x86_64": 62, "aarch64": 183}


@pytest.fixture(scope="module")
def bus(aws):
    """Waits for events by id, and returns what a rule's SQS target received for them."""
    rule = Rule(aws.aws, aws.outputs()["EventBusName"], "everything", EVERYTHING)
    aws.allow_sending(rule.queue_url, rule.queue_arn, "events")
    received = []

    def wait_for(ids):
        def found():
            received.extend(envelope["detail"] for envelope in rule.take())
            return {detail["id"] for detail in received} >= set(ids)

        assert ids
        eventually(found, f"{ids} on the bus")
        return [detail for detail in received if detail["id"] in ids]

    return wait_for


@contextmanager
def denied(aws, role, action):
    statement = {"Effect": "Deny", "Action": action, "Resource": "*"}
    names = {"RoleName": aws.physical_ids()[role], "PolicyName": "outage"}
    document = json.dumps({"Version": "2012-10-17", "Statement": [statement]})
    aws.aws.client("iam").put_role_policy(**names, PolicyDocument=document)
    yield
    aws.aws.client("iam").delete_role_policy(**names)


def recover(aws):
    invoked = aws.aws.client("lambda").invoke(FunctionName=aws.physical_ids()["RecoveryFunction"])
    report = json.load(invoked["Payload"])
    assert report.get("faults") == {}, report


def test_the_template_is_valid(aws):
    assert "is a valid SAM Template" in aws.sam("validate", "--lint")


@pytest.mark.parametrize("overrides", [("--parameter-overrides", "Architecture=arm64"), ()])
def test_a_build_holds_bytecode_and_wheels_for_both_processors(aws, overrides):
    aws.sam("build", *overrides)
    machines = {
        re.search(r"cpython-313-(\w+)-linux", module.name)[1]: module.read_bytes()[18]
        for module in LAYER.rglob("*.so")
    }
    assert machines == ELF_MACHINES
    assert len(list(LAYER.rglob("*.cpython-313.pyc"))) == len(list(LAYER.rglob("*.py")))
    assert {path.read_bytes()[4] for path in LAYER.rglob("*.pyc")} == {1}, "unchecked-hash"


def test_the_trimmed_layer_is_whole_by_itself(aws):
    code = (
        f"import sys; sys.path.insert(0, {str(LAYER)!r})\n"
        "import boto3, flagwire.recovery.handler, flagwire.webhook.handler\n"
        "session = boto3.Session()\n"
        "for region in ('eu-west-1', 'us-gov-west-1', 'cn-north-1'):\n"
        "    for name in session.get_available_services():\n"
        "        print(session.client(name, region).meta.endpoint_url)"
    )
    command = ("env", "-u", "AWS_ENDPOINT_URL", ROOT / ".tools/ministack/bin/python", "-BIS", "-c")
    assert aws.run(*command, code).split() == [
        f"https://{service}.{region}.amazonaws.com{ending}"
        for region, ending in (("eu-west-1", ""), ("us-gov-west-1", ""), ("cn-north-1", ".cn"))
        for service in ("dynamodb", "events", "lambda", "s3", "sqs", "ssm")
    ]


def test_it_deploys_with_no_edit(aws):
    aws.sam("deploy")
    aws.add_routes()
    assert aws.outputs()["LaunchDarklyUrl"].endswith(".amazonaws.com/launchdarkly/default")
    report = " ".join(aws.flagwire("doctor", expect=1).split())
    assert "none, so every request is refused" in report
    assert "flagwire has no enabled rule of yours" in report


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_signed_webhook_fires_a_rule(aws, bus, vendor):
    [name] = (v for k, v in aws.outputs().items() if k.lower() == f"{vendor}secretparameter")
    aws.aws.ssm.put_parameter(
        Name=name, Value=stored(vendor, f"{vendor}-secret") + "\n", Type="SecureString"
    )
    body = samples.body(vendor, samples.headline(vendor))

    assert post(aws, vendor, body, "a guess")[:2] == (401, "rejected")
    reply = post(aws, vendor, body)
    assert reply[:2] == (200, "accepted")
    [detail] = bus(reply.ids)
    assert detail["type"] == ("flag.updated" if vendor in ("statsig", "split") else "flag.disabled")
    assert post(aws, vendor, body)[:2] == (200, "duplicate")


def test_an_older_event_is_late(aws, bus):
    reply = post(aws, "launchdarkly", samples.body("launchdarkly", "flag-on"))
    assert [detail["late"] for detail in bus(reply.ids)] == [True]


def test_a_role_reaches_only_what_is_its_own(aws):
    role = aws.aws.client("iam").get_role(RoleName=aws.physical_ids()["UnleashFunctionRole"])[
        "Role"
    ]
    # Let this test stand in for Lambda. The role's permissions stay as the template made them.
    trust = role["AssumeRolePolicyDocument"]
    trust["Statement"].append(
        {"Effect": "Allow", "Principal": {"AWS": "*"}, "Action": "sts:AssumeRole"}
    )
    aws.aws.client("iam").update_assume_role_policy(
        RoleName=role["RoleName"], PolicyDocument=json.dumps(trust)
    )
    keys = aws.aws.client("sts").assume_role(RoleArn=role["Arn"], RoleSessionName="e2e")[
        "Credentials"
    ]
    unleash = aws.aws_as(keys["AccessKeyId"], keys["SecretAccessKey"], keys["SessionToken"])
    outputs = aws.outputs()

    # The bucket refuses plain HTTP. The emulator speaks nothing else, so that policy has to go.
    own = {"Bucket": outputs["BucketName"], "Key": "truncated/unleash/default/probe"}
    with pytest.raises(ClientError, match="AccessDenied"):
        unleash.s3.put_object(**own)
    aws.aws.s3.delete_bucket_policy(Bucket=outputs["BucketName"])
    unleash.s3.put_object(**own)
    aws.aws.s3.delete_object(**own)

    assert unleash.ssm.get_parameters_by_path(Path=f"/flagwire/{STACK}/unleash")["Parameters"]
    for forbidden in (
        lambda: unleash.ssm.get_parameters_by_path(Path=f"/flagwire/{STACK}/statsig"),
        lambda: unleash.ssm.get_parameters_by_path(Path=f"/flagwire/{STACK}/sync/unleash"),
        lambda: unleash.dynamodb.scan(TableName=outputs["TableName"]),
        lambda: unleash.s3.put_object(Bucket=outputs["BucketName"], Key="spool/changes/x.statsig"),
    ):
        with pytest.raises(ClientError, match="AccessDenied"):
            forbidden()


@pytest.mark.parametrize(
    ("number", "action", "status"),
    [(1, "dynamodb:PutItem", "deferred"), (2, "events:PutEvents", "accepted")],
)
def test_recovery_finishes_under_its_own_role(aws, bus, number, action, status):
    with denied(aws, "UnleashFunctionRole", action):
        reply = post(aws, "unleash", payloads.toggle(number, True, f"recovered-{number}"))
    assert reply[:2] == (200, status)
    recover(aws)
    assert [detail["resource"]["key"] for detail in bus(reply.ids)] == [f"recovered-{number}"]
    eventually(lambda: "0 pending and 0 spooled" in aws.flagwire("doctor"), "an empty backlog")


def test_a_parked_request_is_verified_under_recoverys_role(aws, bus):
    aws.flagwire("connect", "unleash", "parked", stdin="parked-secret")
    signed = sign(
        "unleash", payloads.encode(payloads.toggle(3, False)), clock.now(), "parked-secret"
    )
    time.sleep(MIN_REFRESH_SECONDS)
    with denied(aws, "UnleashFunctionRole", "ssm:GetParametersByPath"):
        assert sender.post(aws.api_url(), "unleash", "parked", signed).code == 503
    recover(aws)
    [event] = payloads.read("unleash", signed.body, connection="parked")
    assert [detail["type"] for detail in bus([event.id])] == ["flag.disabled"]


def test_the_heartbeat_finds_a_broken_function(aws):
    def beat():
        name = aws.physical_ids()["HeartbeatFunction"]
        return json.load(aws.aws.client("lambda").invoke(FunctionName=name)["Payload"])

    with denied(aws, "StatsigFunctionRole", "dynamodb:GetItem"):
        assert beat()["errorMessage"] == "statsig"
    assert sorted(beat()["ready"]) == vendors.names()


def test_sync_recovers_lost_webhooks_under_its_own_role(aws, bus):
    account = STAND_INS["unleash"]()
    for key in ("logged", "unlogged"):
        account.create(key)
    aws.flagwire("connect", "unleash", "synced", "--generate")
    aws.flagwire("sync", "add", "unleash", "synced", "--api-url", account.url, stdin=TOKEN)
    account.switch("logged")
    account.flags["unlogged"].archived = True

    def sync():
        invoked = aws.aws.client("lambda").invoke(FunctionName=aws.physical_ids()["SyncFunction"])
        report = json.load(invoked["Payload"])
        assert report["unleash/synced"].keys() <= {"calls", "recovered"}, report

    sync()
    # Meanwhile, a switch that only a snapshot shows, which recovery publishes.
    for number, (before, after) in enumerate([(OFF, ON), (OFF, Served(False, 1))]):
        post(
            aws,
            "launchdarkly",
            launchdarkly(Edit(number, clock.now(), before, after, "shown", "qa")),
        )
    time.sleep(GRACE.total_seconds() + 1)
    sync()
    recover(aws)
    account.close()
    found = [row for row in aws.rows("events", "--since", "10m") if row["via"] != "webhook"]
    assert sorted((each["type"], each["via"]) for each in bus([row["id"] for row in found])) == [
        ("flag.archived", "comparison"),
        ("flag.disabled", "comparison"),
        ("flag.enabled", "audit_log"),
    ]
    assert aws.rows("sync", "list")[0]["recovered"] == 2
    assert "Deleted its sync token." in aws.flagwire("disconnect", "unleash", "synced", "--yes")


def test_a_change_is_forwarded_under_the_functions_own_role(aws):
    receiver, answers = Receiver(), [(403, "not yet", {}), (500, "oops", {})]
    receiver.answer = lambda: answers.pop() if answers else (200, "ok", {})
    options = ("--url", receiver.url, "--flag", "forwarded")
    aws.flagwire("forward", "add", "webhook", *options, stdin=SIGNING_SECRET)
    post(aws, "unleash", payloads.toggle(4, False, "forwarded"))
    eventually(lambda: aws.rows("forward", "list")[0]["refusal"] == "403 not yet", "a dead letter")
    assert "1 message queued again" in aws.flagwire("forward", "retry")
    [taken] = eventually(lambda: receiver.taken, "the retry")
    assert Webhook(SIGNING_SECRET).verify(taken.body, taken.headers)["type"] == "flag.disabled"
    assert aws.flagwire("forward", "test", "webhook") == "webhook answered 200 ok\n"
    receiver.close()


def test_bodies_are_kept_in_s3(aws, bus):
    oversize = payloads.raw("launchdarkly", "flag_oversize")
    assert bus(post(aws, "launchdarkly", oversize).ids)[0]["truncated"]
    assert post(aws, "configcat", b"another template")[:2] == (200, "unreadable")
    assert "body template" in " ".join(aws.flagwire("doctor", expect=1).split())

    bucket, kept = aws.outputs()["BucketName"], []
    for each in aws.aws.s3.list_objects_v2(Bucket=bucket)["Contents"]:
        kept.append(aws.aws.s3.get_object(Bucket=bucket, Key=each["Key"])["Body"].read())
        aws.aws.s3.delete_object(Bucket=bucket, Key=each["Key"])
    assert kept == [oversize, b"another template"]


def test_the_commands_work_on_the_deployed_stack(aws):
    assert "/flipswitch/eu" in aws.flagwire("connect", "flipswitch", "eu", stdin="whsec_e2e\n")
    sent = aws.flagwire("send", "flipswitch", "--connection", "eu", "--url", aws.api_url())
    assert "1 event stored and published" in sent
    assert [
        row["connection"] for row in aws.rows("events", "--since", "1h", "--type", "webhook.ping")
    ] == ["eu"]
    assert [row["enabled"] for row in aws.rows("flags", "--vendor", "flipswitch")] == [False]
    findings = [(row["subject"], row["text"]) for row in aws.rows("doctor")]
    assert any(subject == "flipswitch/eu" and "no event" in text for subject, text in findings)
    assert any(
        subject == "statsig/default" and "signature wrong" in text for subject, text in findings
    )


def test_the_documented_policies_suffice(aws, monkeypatch, tmp_path):
    reader, operator = manual.policies(aws, ROOT)
    key = manual.sign_in(aws, monkeypatch, "on-call", reader)
    for command in (("events",), ("flags", "--at", "now"), ("history", "express-checkout")):
        assert aws.rows(*command)
    (tmp_path / "rule.yaml").write_text("detail-type: [{suffix: .disabled}]")
    matched = aws.rows("events", "--pattern", str(tmp_path / "rule.yaml"))
    assert matched == aws.rows("events", "--type", "flag.disabled") != []
    aws.flagwire("connections", expect=1)

    manual.grant(aws, "on-call", operator)
    report = aws.flagwire("doctor")
    assert ("No problems." in report, "cannot check" in report) == (True, False)
    assert [row["name"] for row in aws.rows("forward", "list")] == ["webhook"]
    operators = aws.aws_as(key["AccessKeyId"], key["SecretAccessKey"])
    with pytest.raises(ClientError, match="AccessDenied"):
        operators.ssm.get_parameter(Name=f"/flagwire/{STACK}/forward/webhook", WithDecryption=True)
    assert "Removed" in aws.flagwire("forward", "remove", "webhook")
    assert "Replayed 1 event." in aws.flagwire("replay", "--type", "webhook.ping", "--yes")
    assert "Deleted" in aws.flagwire("disconnect", "flipswitch", "eu", "--yes")


def deploy_example(aws, folder, monkeypatch, name):
    """The command is the manual's, and the region is known only to samconfig.toml."""
    config = (ROOT / "samconfig.toml").read_text()
    config = config.replace("stack_name =", 'region = "us-east-1"\nstack_name =')
    (folder / "samconfig.toml").write_text(config)
    with monkeypatch.context() as patch:
        patch.setitem(aws.environment, "AWS_DEFAULT_REGION", "eu-west-1")
        manual.deploy_example(aws, folder, name)


def test_the_example_with_a_function_of_ones_own_hears_a_switch(aws, tmp_path, monkeypatch):
    deploy_example(aws, tmp_path, monkeypatch, "consumer")
    [id_] = post(aws, "unleash", payloads.toggle(9, False, "consumed")).ids
    table = aws.outputs("flagwire-consumer")["TableName"]

    # Powertools ends a record's key with this.
    digest = hashlib.md5(json.dumps(id_).encode()).hexdigest()

    def statuses():
        items = aws.aws.dynamodb.scan(TableName=table)["Items"]
        return [item["status"]["S"] for item in items if item["id"]["S"].endswith(digest)]

    eventually(lambda: statuses() == ["COMPLETED"], "the function")


def test_the_example_sends_off_in_production_to_sns(aws, tmp_path, monkeypatch):
    deploy_example(aws, tmp_path, monkeypatch, "notify")
    sqs = aws.aws.client("sqs")
    queue = sqs.create_queue(QueueName="pager")["QueueUrl"]
    arn = sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=["QueueArn"])["Attributes"][
        "QueueArn"
    ]
    aws.allow_sending(queue, arn, "sns")
    topic = aws.outputs("flagwire-notify")["TopicArn"]
    aws.aws.client("sns").subscribe(TopicArn=topic, Protocol="sqs", Endpoint=arn)

    post(aws, "unleash", payloads.toggle(10, False, "paged", "staging"))
    post(aws, "unleash", payloads.toggle(11, True, "paged"))
    post(aws, "unleash", payloads.toggle(12, False, "paged"))
    messages = eventually(
        lambda: sqs.receive_message(QueueUrl=queue, MaxNumberOfMessages=10).get("Messages"),
        "a page",
    )
    pages = [json.loads(message["Body"])["Message"] for message in messages]
    assert pages == ["noor.haddad@example.com turned off paged in production"]


def test_a_changed_parameter_keeps_the_data_and_the_urls(aws, bus):
    outputs, events = aws.outputs(), aws.rows("events")
    aws.sam(
        "deploy",
        "--parameter-overrides",
        "RetentionDays=90",
        "CreateDashboard=true",
        "AlarmEmail=ops@example.com",
    )
    aws.add_routes()
    assert (aws.outputs(), aws.rows("events")) == (outputs, events)
    assert post(aws, "unleash", payloads.toggle(12, False, "paged"))[:2] == (200, "duplicate")

    [detail] = bus(post(aws, "unleash", payloads.toggle(13, True, "paged")).ids)
    key = {"pk": {"S": f"event#{detail['id']}"}, "sk": {"S": "event"}}
    assert (
        "expires_at" in aws.aws.dynamodb.get_item(TableName=outputs["TableName"], Key=key)["Item"]
    )


def test_a_second_stack_shares_the_account_and_an_existing_bus(aws, bus):
    aws.sam("deploy", "--stack-name", "second", "--parameter-overrides", f"EventBusName={STACK}")
    aws.add_routes("second")
    aws.flagwire("connect", "unleash", "--stack", "second", stdin="its-own\n")
    body = payloads.toggle(20, True, "elsewhere")
    assert post(aws, "unleash", body, stack="second").code == 401
    assert (
        bus(post(aws, "unleash", body, "its-own", "second").ids)[0]["resource"]["key"]
        == "elsewhere"
    )
    assert len(aws.rows("events", "--stack", "second")) == 1
    assert aws.rows("events", "--flag", "elsewhere") == []
    # This story's own rule and the two examples', and neither stack's forwarding rule.
    assert aws.findings("bus", stack="second") == [("ok", "flagwire has 3 enabled rules of yours")]
