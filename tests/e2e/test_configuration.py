"""What the real SAM CLI makes of samconfig.toml, and of the answers that it saves there."""

import shutil

import pytest

from flagwire import vendors
from flagwire_cli.local import template
from flagwire_cli.project.bundle import ROOT
from tests.e2e import manual

# Not the environment's region, so only a saved answer can lead there.
REGION = "eu-west-1"


def clone(folder, build=None):
    """As much of a checkout as `sam deploy` reads."""
    for name in ("template.yaml", "samconfig.toml"):
        shutil.copy(ROOT / name, folder)
    if build:
        shutil.copytree(build, folder / ".aws-sam/build")
    return folder


def stacks(aws, region):
    """Each stack's parameters, by its name. SAM's own stack, for its bucket, is left out."""
    described = aws.in_region(region).client("cloudformation").describe_stacks()["Stacks"]
    return {
        stack["StackName"]: {p["ParameterKey"]: p["ParameterValue"] for p in stack["Parameters"]}
        for stack in described
        if stack["StackName"] != "aws-sam-cli-managed-default"
    }


def guided_answers(stack, **parameters):
    """One line for each question. An empty one takes the default."""
    return "\n".join(
        [
            stack,
            REGION,
            *(parameters.get(name, "") for name in template.defaults()),
            "n",  # Confirm changes before deploy
            "y",  # Allow SAM CLI IAM role creation
            "n",  # Disable rollback
            *("y" for _ in vendors.names()),  # ... has no authentication. Is this okay?
            "y",  # Save arguments to configuration file
            "",  # SAM configuration file
            "",  # SAM configuration environment
            "",
        ]
    )


@pytest.fixture(scope="module")
def guided(tmp_path_factory, build):
    return clone(tmp_path_factory.mktemp("guided"), build)


@pytest.mark.parametrize("options", [(), ("--guided",), ("--save-params",)])
def test_a_deployment_with_no_build_stops(aws, tmp_path, options):
    said = aws.sam("deploy", *options, cwd=clone(tmp_path), expect=1)
    assert ".aws-sam/build/template.yaml" in said
    assert aws.aws.client("cloudformation").list_stacks()["StackSummaries"] == []


def test_guided_answers_serve_the_next_deployment_and_the_command(aws, guided):
    answers = guided_answers("answered", RetentionDays="90")
    asked = aws.sam("deploy", "--guided", stdin=answers, cwd=guided)
    assert asked.count("has no authentication. Is this okay? [y/N]") == len(vendors.names())

    # A stack keeps a value that a deployment leaves out, so take this one away first.
    aws.sam("deploy", "--parameter-overrides", "RetentionDays=7", cwd=guided)
    assert stacks(aws, REGION)["answered"]["RetentionDays"] == "7"
    aws.sam("deploy", cwd=guided)
    assert stacks(aws, REGION)["answered"]["RetentionDays"] == "90"
    assert (list(stacks(aws, REGION)), stacks(aws, "us-east-1")) == (["answered"], {})

    connected = aws.flagwire("connect", "unleash", "--generate", cwd=guided)
    assert f"execute-api.{REGION}." in connected
    assert aws.in_region(REGION).ssm.get_parameter(Name="/flagwire/answered/unleash/default")


@pytest.mark.parametrize("name", ["consumer", "notify"])
def test_an_example_takes_the_saved_region_and_not_flagwires_parameters(aws, guided, name):
    manual.deploy_example(aws, guided, name, bus="answered")
    assert stacks(aws, REGION)[f"flagwire-{name}"]["EventBusName"] == "answered"


def test_saved_options_serve_the_next_deployment_and_the_command(aws, tmp_path, build):
    folder, region = clone(tmp_path, build), "eu-north-1"
    options = ("--stack-name", "saved", "--region", region)
    overrides = ("--parameter-overrides", "SyncMinutes=30", "RetentionDays=14")
    aws.sam("deploy", "--save-params", *options, *overrides, cwd=folder)
    aws.sam("deploy", "--parameter-overrides", "SyncMinutes=1", cwd=folder)
    assert stacks(aws, region)["saved"]["SyncMinutes"] == "1"
    aws.sam("deploy", cwd=folder)

    [(name, parameters)] = stacks(aws, region).items()
    assert (name, parameters["SyncMinutes"], parameters["RetentionDays"]) == ("saved", "30", "14")
    assert stacks(aws, "us-east-1") == {}
    alarms = aws.in_region(region).client("cloudwatch").describe_alarms()["MetricAlarms"]
    assert [each["Period"] for each in alarms if "SyncAlarm" in each["AlarmName"]] == [30 * 60]
    assert "saved is UPDATE_COMPLETE" in aws.flagwire("doctor", cwd=folder, expect=1)
