"""A suggested command acts on the stack that was asked about, and on no other."""

import re
import shlex

import pytest

from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.deployment import advice
from flagwire_cli.deployment.stack import LOCAL, Stack
from flagwire_cli.local import queues


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("run `flagwire retry`", "run `flagwire retry --stack 'a b' --profile ops`"),
        ("`sam build && sam deploy`", "`sam build && sam deploy --stack-name 'a b' --profile ops`"),
        ("`aws s3 ls`", "`aws --region us-east-1 --profile ops s3 ls`"),
        ("a rule on `production`", "a rule on `production`"),
    ],
)
def test_a_deployed_stack_is_named_as_the_user_named_it(written, shown):
    stack = Stack(Aws(PATIENT), LOCAL, "http://127.0.0.1", "logs", "CREATE_COMPLETE")
    chosen = stack._replace(chosen_by=("--stack", "a b", "--profile", "ops"), profile="ops")
    assert advice.aimed(chosen, written) == shown


def test_with_local_doctor_suggests_nothing_that_would_reach_an_account(flagwire, local):
    local.post("configcat", b"{}")
    flagwire("forward", "add", "webhook", "--url", local.stack.api_url)
    local.stack.aws.events.disable_rule(Name=queues.RULE, EventBusName=LOCAL.bus)
    fixes = " ".join(row["fix"] or "" for row in flagwire("doctor", "--json").rows)
    commands = [shlex.split(each) for each in re.findall(r"`(.*?)`", fixes)]

    assert ["flagwire", "retry", *local.options] in commands
    for_aws = [words for words in commands if "aws" in words]
    assert len(for_aws) == len(re.findall(r"\baws ", fixes)) == 2
    for words in for_aws:
        assert words[words.index("--endpoint-url") + 1] == f"http://127.0.0.1:{local.port + 1}"
    assert advice.aimed(local.stack, "`sam deploy`") == "restart `flagwire local`"
