"""For each release: deploy it, put data in it, upgrade it to this checkout, and add sync.

This checkout's `flagwire` command is used throughout, so it also has to work on the old stack.
"""

import shutil
import subprocess
from typing import NamedTuple

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT
from tests.e2e import manual
from tests.e2e.emulator import post
from tests.support import payloads
from tests.support.accounts import TOKEN
from tests.support.stand_ins import STAND_INS

RELEASES = {"1.0": "c4bf2f5", "1.1": "a33238c"}
LAUNCHDARKLY_OFF = samples.body("launchdarkly", "flag-off")
ACCESS_LINE = '{"method":"POST","route":"POST /unleash/{connection}","status":"429"}'
# CloudFormation comes to it after the log groups, and fails because the stack's bus has its name.
DOOMED_RESOURCE = """\
  Doomed:
    Type: AWS::Events::EventBus
    DependsOn: [Api, AccessLogs, GatewayLogs]
    Properties: {Name: !Ref "AWS::StackName"}
"""


class Snapshot(NamedTuple):
    outputs: dict
    ids: dict
    events: list
    flags: list


class Story:
    """A stack that a release deployed, and the Unleash account that reports to it."""

    def __init__(self, aws, version, folder):
        self.aws, self.version, self.checkout = aws, version, folder
        self.name = f"from-{RELEASES[version]}"
        self.account = STAND_INS["unleash"]()

    def deploy(self, cwd, **options):
        self.aws.sam("deploy", "--stack-name", self.name, cwd=cwd, **options)

    def flagwire(self, *arguments, **options):
        return self.aws.flagwire(*arguments, "--stack", self.name, **options)

    def rows(self, *arguments):
        return self.aws.rows(*arguments, "--stack", self.name)

    def findings(self, subject):
        return self.aws.findings(subject, self.name)

    def post(self, vendor, body):
        return post(self.aws, vendor, body, stack=self.name)[:2]

    def production(self, key, *options):
        return self.rows("flags", "--flag", key, "--environment", "production", *options)

    def snapshot(self):
        outputs, ids = self.aws.outputs(self.name), self.aws.physical_ids(self.name)
        return Snapshot(outputs, ids, self.rows("events"), self.rows("flags"))

    def log_request(self, group):
        """The emulator's gateway keeps no access log."""
        logs, stream = self.aws.aws.client("logs"), {"logGroupName": group, "logStreamName": "api"}
        logs.create_log_stream(**stream)
        line = {"timestamp": times.to_milliseconds(clock.now()), "message": ACCESS_LINE}
        logs.put_log_events(**stream, logEvents=[line])

    def log_groups(self):
        groups = self.aws.aws.client("logs").describe_log_groups()["logGroups"]
        return {each["logGroupName"] for each in groups}


@pytest.fixture(scope="module", params=RELEASES)
def story(request, aws, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", RELEASES[request.param]]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    story = Story(aws, request.param, folder)
    aws.sam("build", cwd=folder)
    story.deploy(folder)
    aws.add_routes(story.name)
    yield story
    story.account.close()


@pytest.fixture(scope="module")
def before(story):
    """Fills the release's stack with data, and returns what it then holds."""
    for vendor in ("unleash", "launchdarkly"):
        story.flagwire("connect", vendor, stdin=f"{vendor}-secret")
    assert story.post("launchdarkly", LAUNCHDARKLY_OFF) == (200, "accepted")
    for key in ("kept", "dropped"):
        for body in story.account.create(key) + story.account.switch(key):
            assert story.post("unleash", body) == (200, "accepted")
    assert story.post("unleash", payloads.toggle(102, False)) == (200, "accepted")
    story.log_request(story.aws.physical_ids(story.name)["AccessLogs"])
    return story.snapshot()


def test_the_command_reads_the_releases_stack(before):
    assert len(before.events) == 6
    switched = {row["key"]: row["enabled"] for row in before.flags if row["switched_at"]}
    assert switched == {"kept": True, "dropped": True, "checkout": False, "express-checkout": False}


def test_doctor_works_on_it_under_the_policy_that_it_documented(aws, story, before, monkeypatch):
    manual.sign_in(aws, monkeypatch, story.name, *manual.policies(aws, story.checkout, story.name))
    no_rule = f"{story.name} has no enabled rule of yours for flagwire's events"
    assert story.findings("bus") == [("note", no_rule)]
    assert story.findings("forwarding") == []
    if story.version == "1.0":
        return  # It cannot forward.
    rule = {"Name": before.ids["ForwardRule"], "EventBusName": story.name}
    story.flagwire(
        "forward", "add", "webhook", "--url", story.account.url, stdin="whsec_" + "c2Vj" * 8
    )
    aws.aws.events.disable_rule(**rule)
    disabled = f"the stack's rule {rule['Name']} is disabled, so nothing is forwarded"
    assert story.findings("forwarding") == [("problem", disabled)]
    story.flagwire("forward", "remove", "webhook")
    aws.aws.events.enable_rule(**rule)


def test_an_upgrade_that_rolls_back_leaves_no_name_taken(aws, story, before, build, tmp_path):
    shutil.copy(ROOT / "samconfig.toml", tmp_path)
    built = shutil.copytree(build, tmp_path / ".aws-sam/build") / "template.yaml"
    built.write_text(
        built.read_text().replace("\nResources:\n", f"\nResources:\n{DOOMED_RESOURCE}")
    )
    groups = story.log_groups()
    story.deploy(tmp_path, expect=1)
    assert aws.describe(story.name)["StackStatus"] == "UPDATE_ROLLBACK_COMPLETE"
    assert groups <= story.log_groups()
    assert [name for name in story.log_groups() - groups if "/vendedlogs/" in name] == []


def test_the_upgrade_keeps_the_data_and_the_urls(aws, story, before, build):
    story.deploy(ROOT)
    aws.add_routes(story.name)
    after = story.snapshot()
    changed = {name for name, value in before.outputs.items() if after.outputs[name] != value}
    assert changed <= {"AccessLogGroupName"}
    for name in ("Api", "Bucket", "Bus", "Table", "FunctionLogs"):
        assert after.ids[name] == before.ids[name]
    assert (after.events, after.flags) == (before.events, before.flags)
    assert story.post("launchdarkly", LAUNCHDARKLY_OFF) == (200, "duplicate")


def test_the_old_access_log_keeps_its_lines_and_doctor_finds_the_new(
    aws, story, before, monkeypatch
):
    kept = aws.aws.client("logs").filter_log_events(logGroupName=before.ids["AccessLogs"])
    assert [each["message"] for each in kept["events"]] == [ACCESS_LINE]
    story.log_request(aws.outputs(story.name)["AccessLogGroupName"])
    manual.sign_in(aws, monkeypatch, f"{story.name}-new", *manual.policies(aws, ROOT, story.name))
    [(_, text)] = story.findings("gateway")
    # Version 1.0's lines are in a group that doctor never read.
    assert text.startswith({"1.0": "1 request got 429", "1.1": "2 requests got 429"}[story.version])


def test_doctor_still_works_under_the_old_policy(aws, story, before, monkeypatch):
    # The bucket refuses plain HTTP, and the emulator speaks nothing else.
    aws.aws.s3.delete_bucket_policy(Bucket=before.outputs["BucketName"])
    policies = manual.policies(aws, story.checkout, story.name)
    manual.sign_in(aws, monkeypatch, f"{story.name}-old", *policies)
    rows = aws.rows("doctor", "--stack", story.name)
    for subject in ("bus", "gateway"):
        assert [row["level"] for row in rows if row["subject"] == subject] == ["note"]
    assert [row for row in rows if "the stack's rule" in row["text"]] == []


def test_new_events_are_ordered_against_the_releases(story):
    for number in (101, 103):
        story.post("unleash", payloads.toggle(number, True))
    assert [row["late"] for row in story.rows("events", "--flag", "checkout")] == [
        True,
        False,
        False,
    ]
    assert [row["enabled"] for row in story.production("checkout")] == [True]


def test_the_first_import_loses_nothing_that_the_release_stored(story, before):
    stored = {row["key"]: row for row in before.flags if row["environment"] == "production"}
    events = story.rows("events")
    del story.account.flags["dropped"]
    story.account.create("unheard")
    moment_before = times.stamp(clock.now())
    story.flagwire("sync", "add", "unleash", "--api-url", story.account.url, stdin=TOKEN)

    assert [row["enabled"] for row in story.production("unheard")] == [False]
    assert story.rows("events") == events
    [kept] = story.production("kept")
    [dropped] = story.production("dropped", "--at", moment_before)
    for row in (kept, dropped):
        assert (row["enabled"], row["deleted"]) == (True, False)
        for field in ("switched_at", "switched_by"):
            assert row[field] == stored[row["key"]][field] is not None
