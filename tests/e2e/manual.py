"""Doing what the manual says, with the policies and commands read from its pages."""

import re
import shlex
import shutil
import uuid

from flagwire_cli.project.bundle import ROOT
from tests.e2e.emulator import STACK


def policies(aws, checkout, stack=STACK):
    """The reader's policy and then the operator's, as that checkout documents them."""
    outputs = aws.outputs(stack)
    names = {
        "PARTITION": "aws",
        "REGION:ACCOUNT": "us-east-1:000000000000",
        "STACK": stack,
        "TABLE": outputs["TableName"],
        "BUCKET": outputs["BucketName"],
        "BUS": outputs["EventBusName"],
        "LOG_GROUP": outputs["LogGroupName"],
        "FORWARD_FUNCTION": outputs.get("ForwardFunctionName"),
        "TOPIC": outputs["AlarmTopicArn"].rpartition(":")[2],
    }
    blocks = re.findall(r"```json\n(.*?)```", (checkout / "docs/cli.md").read_text(), re.DOTALL)
    return [re.sub("|".join(names), lambda found: names[found[0]], block) for block in blocks]


def grant(aws, user, policy):
    aws.aws.client("iam").put_user_policy(
        UserName=user, PolicyName=uuid.uuid4().hex, PolicyDocument=policy
    )


def sign_in(aws, monkeypatch, user, *granted):
    """Commands now run as a new user, who has only these policies. Returns the user's key."""
    iam = aws.aws.client("iam")
    iam.create_user(UserName=user)
    for policy in granted:
        grant(aws, user, policy)
    key = iam.create_access_key(UserName=user)["AccessKey"]
    monkeypatch.setitem(aws.environment, "AWS_ACCESS_KEY_ID", key["AccessKeyId"])
    monkeypatch.setitem(aws.environment, "AWS_SECRET_ACCESS_KEY", key["SecretAccessKey"])
    return key


def deploy_example(aws, folder, name, bus=STACK):
    """Runs the example's documented command in a folder that has a samconfig.toml."""
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    page = (ROOT / "docs/rules.md").read_text()
    if f"(cd examples/{name} && sam build)" in page:
        # SAM builds with the function's own version of Python, which the emulator also runs on.
        path = f"PATH={ROOT / '.tools/ministack/bin'}:{aws.environment['PATH']}"
        aws.run("env", path, ROOT / ".tools/sam/bin/sam", "build", cwd=folder / "examples" / name)
    commands = re.findall(r"^sam deploy (.*?)\n```", page, re.MULTILINE | re.DOTALL)
    [command] = (each for each in commands if f"examples/{name}/" in each)
    command = command.replace("\\\n", "").replace("$PWD", str(folder))
    command = command.replace(f"EventBusName={STACK}", f"EventBusName={bus}")
    aws.sam("deploy", *shlex.split(command), cwd=folder)
