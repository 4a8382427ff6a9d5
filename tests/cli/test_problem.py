"""Mistakes and missing things become one line."""

import os

import botocore.client
import pytest
from botocore.exceptions import ClientError

from flagwire_cli.local.servers import free_port_pair


def assert_one_line(result, message):
    assert (result.code, result.out, len(result.err.splitlines())) == (1, "", 1)
    assert message in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("events --since yesterdayish", "--since 'yesterdayish' is not a time"),
        ("events --since 2", "is not a time"),
        ("replay --until 2026-02-30", "--until '2026-02-30' is not a time"),
        ("flags --at 01/02/2026", "--at '01/02/2026' is not a time"),
        ("doctor --since x", "is not a time"),
        ("events --since 1h --until 2h", "later than --until"),
        ("events --type flag.off", "no event type matches"),
        ("events --vendor acme", "unknown vendor 'acme'"),
        ("events --json --csv", "choose one"),
        ("events --follow --until 1h", "without --until"),
    ],
)
def test_a_bad_option(flagwire, arguments, message):
    assert_one_line(flagwire(*arguments.split()), message)


@pytest.mark.parametrize(
    ("options", "unset", "message"),
    [
        ((), ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "no AWS credentials found"),
        ((), ("AWS_DEFAULT_REGION",), "no AWS region is set"),
        (("--profile", "absent"), (), "(absent) could not be found"),
        (("--port", "3000"), (), "--port goes with --local"),
        (("--local", "--stack", "x"), (), "--local goes without"),
    ],
)
def test_no_way_to_a_stack(command, options, unset, message):
    for name in unset:
        del os.environ[name]
    assert_one_line(command("events", *options), message)


def test_local_is_not_running(command):
    assert_one_line(command("flags", "--local", "--port", free_port_pair()), "is not running")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("ValidationError", "no stack named mine in eu-west-1"),
        ("AccessDenied", "you may not call DescribeStacks"),
        ("ExpiredToken", "sign in again"),
        (None, "mine (CREATE_COMPLETE) is not a deployed flagwire stack"),
    ],
)
def test_the_wrong_stack(command, monkeypatch, tmp_path, answer, message):
    def cloudformation(client, operation, parameters):
        if answer:
            raise ClientError({"Error": {"Code": answer}}, operation)
        return {"Stacks": [{"StackStatus": "CREATE_COMPLETE"}]}

    monkeypatch.setattr(botocore.client.BaseClient, "_make_api_call", cloudformation)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "samconfig.toml").write_text(
        '[default.deploy.parameters]\nstack_name = "mine"\nregion = "eu-west-1"\n'
    )
    assert_one_line(command("doctor"), message)
