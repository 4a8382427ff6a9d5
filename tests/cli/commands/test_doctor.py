"""`doctor` and `retry`. Each test has a `flagwire local` of its own to break."""

import json
import re
from datetime import timedelta

import pytest
import urllib3

from flagwire import vendors
from flagwire.model import times
from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline.translate import PING
from flagwire.runtime import clock
from flagwire.storage import events as stored_events
from flagwire_cli.local import queues
from tests.support.payloads import batch, encode, read, toggle


@pytest.fixture
def local(start, tmp_path):
    return start(folder=tmp_path)


def problems(flagwire):
    result = flagwire("doctor", "--json")
    found = [row for row in result.rows if row["level"] == "problem"]
    assert result.code == bool(found)
    assert all(row["fix"] for row in found)
    return [f"{row['subject']}: {row['text']}" for row in found]


def test_refusals_are_a_problem_until_the_vendor_gets_through(flagwire, local):
    assert problems(flagwire) == []
    for _ in range(2):
        local.post("unleash", toggle(1, True), secret="guess")
    local.post("statsig", PING, "typo")
    flagwire("send", "unleash")
    assert [text.partition(", last")[0] for text in problems(flagwire)] == [
        "statsig/typo: 1 request refused (unknown connection)",
        "unleash/default: 2 requests refused (signature wrong)",
    ]

    local.post("unleash", toggle(1, True))
    flagwire("connect", "statsig", "typo", stdin="s\n")
    assert problems(flagwire) == []
    assert "unleash/default: last event from the vendor at 20" in flagwire("doctor").words


@pytest.mark.parametrize("is_parked", [True, False])
def test_a_parked_request_is_no_problem_once_it_is_stored(is_parked, flagwire, local):
    logs, group = local.stack.aws.client("logs"), local.stack.log_group
    # Its event is dated by its arrival, which is just before its refusal was logged.
    local.post("unleash", toggle(1, True))
    logged_at = clock.now() + timedelta(seconds=2)
    line = {"vendor": "unleash", "connection": "default", "outcome": "unavailable"}
    line |= {
        "reason": "secrets unreadable",
        "parked": is_parked,
        "timestamp": times.stamp(logged_at),
    }
    logs.create_log_stream(logGroupName=group, logStreamName="outage")
    logs.put_log_events(
        logGroupName=group,
        logStreamName="outage",
        logEvents=[{"timestamp": times.to_milliseconds(logged_at), "message": json.dumps(line)}],
    )
    assert len(problems(flagwire)) == (0 if is_parked else 1)
    assert ("it was parked, and has been stored" in flagwire("doctor").words) == is_parked

    # While one is still parked, that event may have been another request's.
    local.stack.aws.s3.put_object(Bucket=local.stack.settings.bucket, Key="parked/001.unleash")
    assert len(problems(flagwire)) == 1


def test_since_is_read_in_the_chosen_zone(flagwire):
    shown = flagwire("doctor", "--since", "2026-03-14 9:00", "--tz", "Asia/Tokyo").out
    assert "since 2026-03-14 00:00:00Z" in shown


def test_each_broken_part_is_named(flagwire, local):
    aws, settings = local.stack.aws, local.stack.settings
    aws.events.delete_event_bus(Name=settings.bus)
    for name, value in (("blank", " "), ("broken", '{"secrets": ["hunter2"')):
        aws.ssm.put_parameter(
            Name=f"/flagwire/local/unleash/{name}", Value=value, Type="SecureString"
        )
    stuck = stored_events.to_item(
        read("unleash", toggle(1, True))[0], clock.now() - timedelta(minutes=6)
    )
    aws.dynamodb.put_item(TableName=settings.table, Item=stuck | {"due": {"S": "0"}})
    local.post("configcat", b"{}")
    aws.client("logs").delete_log_group(logGroupName=local.stack.log_group)

    expected = [
        "bus: flagwire-local does not exist",
        "unleash/blank: its secret is empty",
        "unleash/broken: its parameter holds malformed JSON",
        "refusals: cannot check",
        "backlog: 1 pending and 0 spooled, the oldest",
        "configcat/default: 1 unreadable body kept; the newest: the body is not from",
    ]
    found = problems(flagwire)
    assert [text[: len(start)] for text, start in zip(found, expected, strict=True)] == expected
    assert "hunter2" not in flagwire("doctor").out


def test_the_stacks_own_rule_is_not_the_users_and_matters_to_destinations(flagwire, local):
    events, bus = local.stack.aws.events, local.stack.settings.bus
    assert "note bus: flagwire-local has no enabled rule of yours" in flagwire("doctor").words
    events.put_rule(Name="mine", EventBusName=bus, EventPattern='{"source": ["flagwire"]}')
    assert "ok bus: flagwire-local has 1 enabled rule of yours" in flagwire("doctor").words

    events.disable_rule(Name=queues.RULE, EventBusName=bus)
    assert problems(flagwire) == []
    assert "is disabled, but there is no destination yet" in flagwire("doctor").words
    flagwire("forward", "add", "webhook", "--url", local.stack.api_url, stdin="whsec_" + "c2Vj" * 8)
    assert problems(flagwire) == [
        f"forwarding: the stack's rule {queues.RULE} is disabled, so nothing is forwarded"
    ]
    events.enable_rule(Name=queues.RULE, EventBusName=bus)
    assert problems(flagwire) == []

    events.remove_targets(Rule=queues.RULE, EventBusName=bus, Ids=["queue"])
    events.delete_rule(Name=queues.RULE, EventBusName=bus)
    assert problems(flagwire) == [
        "forwarding: the stack's rule is missing from flagwire-local, so nothing is forwarded"
    ]


def test_retry_reads_what_an_older_translator_could_not(flagwire, local):
    arrived = times.parse("2026-03-14T09:00:00Z")
    kept = Delivery("unleash", "default", Message(encode(toggle(1, False)), arrived), "nonce", {})
    local.stack.bucket.keep("unreadable", kept, "a type that was new")
    flagwire("connect", "unleash", "--environment", "production=live")
    half = batch([1])
    half["data"].append(None)
    local.post("statsig", half)

    assert "1 body readable, 1 still unreadable." in flagwire("retry", "--dry-run").out
    assert len(flagwire("events", "--json").rows) == 1
    result = flagwire("retry")
    assert (result.code, "still unreadable: item 2 has no eventName" in result.out) == (1, True)
    assert [key.split("/")[1] for key in local.stack.bucket.keys("")] == ["statsig"]
    local.post("flagsmith", PING)
    details = [local.next()["detail"] for _ in range(3)]
    assert [detail["type"] for detail in details] == [
        "flag.updated",
        "flag.disabled",
        "webhook.ping",
    ]
    assert (details[1]["environment"], details[1]["received_at"]) == (
        "live",
        "2026-03-14T09:00:00.000Z",
    )


def test_requests_that_reach_no_function_are_a_problem(flagwire, local):
    url = f"{local.stack.api_url}/flagship/default/local-secret"
    assert urllib3.request("POST", f"{url}/", body=b"{}").status == 404
    assert urllib3.request("GET", url).status == 404
    found = [re.sub(r"\d+ requests?|, last.*", "", text) for text in problems(flagwire)]
    assert found == [
        "gateway:  got 404 (GET to no route)",
        "gateway:  got 404 (POST to no route)",
    ]
    assert "local-secret" not in flagwire("doctor").out


def test_it_lists_environments_and_warns_when_none_is_production(flagwire, local):
    for number, name in enumerate(("prod", "dev")):
        local.post("unleash", toggle(number, True, environment=name))
    assert "environments dev, prod, so a rule on `production` will not" in flagwire("doctor").words
    local.post("unleash", toggle(2, True))
    assert (
        "ok unleash/default: has sent the environments production, dev, prod"
        in flagwire("doctor").words
    )


def test_the_heartbeat_reaches_connected_vendors_and_fails_for_a_broken_one(flagwire, local):
    def beat():
        answer = local.stack.aws.client("lambda").invoke(FunctionName="HeartbeatFunction")
        return json.load(answer["Payload"])

    flagwire("disconnect", "statsig", "--yes")
    assert set(beat()["ready"]) == set(vendors.names()) - {"statsig"}
    local.stack.aws.dynamodb.delete_table(TableName=local.stack.settings.table)
    assert beat() == {"errorType": "FunctionBroken"}
    assert '"unleash":"ResourceNotFoundException"' in local.errors.read_text()
