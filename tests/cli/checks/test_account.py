"""The checks that only a deployed stack has, against moto."""

import json
from collections import defaultdict
from datetime import timedelta
from types import SimpleNamespace

import pytest
from werkzeug.test import Client

from flagwire.runtime import clock
from flagwire_cli import checks
from flagwire_cli.deployment.stack import LOCAL_ACCESS_LOG_GROUP
from flagwire_cli.local import gateway, template
from flagwire_cli.local.logs import LogStream


@pytest.fixture
def deployed(cloud, monkeypatch):
    topic = cloud.aws.client("sns").create_topic(Name="alarms")["TopicArn"]
    alarm = template.properties("BacklogAlarm") | {"AlarmActions": [topic], "Dimensions": []}
    cloud.aws.client("cloudwatch").put_metric_alarm(AlarmName="Backlog", **alarm)
    cloud.quota = 1000
    # moto has no GetAccountSettings.
    monkeypatch.setattr(
        cloud.aws.client("lambda"),
        "get_account_settings",
        lambda: {"AccountLimit": {"ConcurrentExecutions": cloud.quota}},
    )
    outputs = {"AlarmTopicArn": topic, "AccessLogGroupName": LOCAL_ACCESS_LOG_GROUP}
    cloud.stack = cloud.stack._replace(
        status="CREATE_COMPLETE", outputs=outputs, updated_at=clock.now()
    )
    return cloud


def found(cloud, subject):
    findings = checks.run(cloud.stack, clock.now() - timedelta(days=1))
    return [
        (each.level, each.text.partition(", last")[0])
        for each in findings
        if each.subject == subject
    ]


def test_recoverys_last_run(deployed):
    assert found(deployed, "recovery")[0][0] == "note"
    deployed.wait(301)
    assert found(deployed, "recovery") == [("problem", "has never finished a run")]
    deployed.recover()
    assert found(deployed, "recovery") == [("ok", "last ran at 2026-12-01 12:06:01Z")]
    deployed.wait(301)
    assert found(deployed, "recovery")[0][0] == "problem"


def test_alarms_and_their_subscriber(deployed):
    assert found(deployed, "alarms") == [("ok", "none of 1 is firing"), ("note", "go to nobody")]
    deployed.aws.client("cloudwatch").set_alarm_state(
        AlarmName="Backlog", StateValue="ALARM", StateReason="a test"
    )
    deployed.aws.client("sns").subscribe(
        TopicArn=deployed.stack.outputs["AlarmTopicArn"], Protocol="email", Endpoint="a@example.com"
    )
    assert found(deployed, "alarms") == [
        ("problem", "Backlog is firing"),
        ("ok", "go to 1 subscriber"),
    ]


@pytest.mark.parametrize(("quota", "level"), [(10, "problem"), (1000, "ok")])
def test_the_concurrency_quota(deployed, quota, level):
    deployed.quota = quota
    assert [each for each, _ in found(deployed, "concurrency")] == [level]


def test_the_gateways_own_failures_and_their_causes(deployed):
    log = LogStream(deployed.aws, LOCAL_ACCESS_LOG_GROUP)
    for status, lambda_status, latency in ((200, 200, 503), (503, 200, 1), (503, 429, 1)):
        line = {
            "route": "R",
            "status": status,
            "latency_ms": latency,
            "lambda_status": lambda_status,
        }
        log.write(json.dumps({name: str(value) for name, value in line.items()}))
    log.write('{"route":"R","status":"500", "lambda_error":"no module "flagwire""}')
    assert found(deployed, "gateway") == [
        ("problem", '1 request got 500 on R (no module "flagwire")'),
        ("problem", "1 request got 503 on R (Lambda was throttled)"),
    ]


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_failure_in_the_access_log_of_version_1_1_is_counted_once(deployed, is_upgraded):
    group = "/aws/vendedlogs/flagwire/local"
    deployed.aws.client("logs").create_log_group(logGroupName=group)
    LogStream(deployed.aws, group).write('{"route":"R","status":"429"}')
    if not is_upgraded:
        deployed.stack.outputs["AccessLogGroupName"] = group
    assert found(deployed, "gateway") == [("problem", "1 request got 429 on R")]


def test_the_local_gateway_throttles_and_reports_a_crash(deployed, monkeypatch):
    def crash(event):
        raise ImportError

    monkeypatch.setattr(gateway, "time", SimpleNamespace(monotonic=lambda: 0))
    instances = defaultdict(lambda: lambda _: {"statusCode": 200, "body": "", "headers": {}})
    instances["StatsigFunction"] = crash
    log = LogStream(deployed.aws, LOCAL_ACCESS_LOG_GROUP)
    client = Client(gateway.Gateway(template.functions(), instances, log.write))
    codes = [client.post("/unleash/default").status_code for _ in range(102)]
    assert (codes[99:], client.post("/statsig/default").status_code) == ([200, 429, 429], 500)
    assert found(deployed, "gateway") == [
        ("problem", "2 requests got 429 on POST /unleash/{connection}"),
        ("problem", "1 request got 500 on POST /statsig/{connection} (ImportError)"),
    ]
