"""The docs, the samples and the schema say what the code does."""

import json
import re
from fnmatch import fnmatchcase
from typing import get_args

import pytest
import typer

from flagwire.model.event import Event, EventType
from flagwire_cli.commands import demo
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import template
from flagwire_cli.local.rules import Rule
from flagwire_cli.main import app
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT
from scripts import sign_events, write_schema, write_steps
from tests.support import payloads
from tests.support.payloads import ending, toggle

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HAPPENINGS = {
    "on": ("launchdarkly", payloads.raw("launchdarkly", "flag_turned_on")),
    "off": ("launchdarkly", payloads.raw("launchdarkly", "flag_turned_off")),
    "rules": ("launchdarkly", payloads.raw("launchdarkly", "flag_rules_rollout")),
    "off by token": ("launchdarkly", payloads.raw("launchdarkly", "flag_by_service_token")),
    "off in staging": ("unleash", toggle(1, False, "payments-v2", "staging")),
    "late off": ("launchdarkly", payloads.edited("launchdarkly", "flag_turned_off", {"_id": "1"})),
    "archived": ("unleash", payloads.raw("unleash", "flag-archived")),
    "on before its deletion": ("unleash", toggle(2, True, "doomed")),
    "deleted while on": ("unleash", ending(3, "deleted", "doomed")),
    "on before its archiving": ("unleash", toggle(4, True, "shelved")),
    "archived while on": ("unleash", ending(5, "archived", "shelved")),
    "on in staging": ("unleash", toggle(6, True, "trial", "staging")),
    "archived while on in staging": ("unleash", ending(7, "archived", "trial")),
    "override": ("flagsmith", payloads.raw("flagsmith", "flag_updated_identity_override")),
    "key": ("flipswitch", payloads.raw("flipswitch", "apikey_rotated")),
    "ping": ("flipswitch", payloads.raw("flipswitch", "ping")),
}
RECIPES = {
    "A flag went off in production": {"off", "off by token"},
    "A flag that was on in production was archived or deleted": {
        *("deleted while on", "archived while on")
    },
    "Any flag change that can affect production": {
        *("on", "off", "rules", "off by token", "late off", "archived", "override"),
        *("on before its deletion", "deleted while on", "on before its archiving"),
        *("archived while on", "archived while on in staging"),
    },
    "Targeting changed": {"rules"},
    "A machine flipped a flag": {"off by token"},
    "One team's flags": {"off in staging"},
    "An SDK key was rotated": {"key"},
}


def page(name):
    return (ROOT / "docs" / name).read_text()


def json_blocks(text):
    return [json.loads(block) for block in re.findall(r"```json\n(.*?)```", text, re.DOTALL)]


def test_the_schema_and_the_samples_are_up_to_date():
    assert write_schema.PATH.read_text() == write_schema.schema(), "run `make generated`"
    for file in samples.FOLDER.glob("*/*.json"):
        assert file.read_text() == sign_events.signed(file), "run `make generated`"
    assert json.loads(write_schema.schema())["required"] == list(Event.model_fields)


def test_each_recipe_matches_what_it_says(cloud):
    sections = (section.partition("\n") for section in page("rules.md").split("\n### ")[1:])
    rules = {
        title: Rule(cloud.aws, LOCAL.bus, f"recipe-{number}", json_blocks(text)[0])
        for number, (title, _, text) in enumerate(sections)
    }
    names = {cloud.post(*happening).ids[0]: name for name, happening in HAPPENINGS.items()}
    matched = {
        title: {names[each["detail"]["id"]] for each in rule.take()}
        for title, rule in rules.items()
    }
    assert matched == RECIPES


def test_the_readme_the_example_and_the_demo_use_the_tested_pattern():
    tested = json_blocks(page("rules.md"))[0]
    example = template.parse((ROOT / "examples/notify/template.yaml").read_text())
    assert example["Resources"]["OffInProduction"]["Properties"]["EventPattern"] == tested
    assert json_blocks(PAGES[0].read_text()) == [tested] == [demo.RULES["off-in-production"]]


def test_the_event_reference_is_complete_and_its_example_is_an_event():
    text = page("events.md")
    assert [
        name for name in (*Event.model_fields, *get_args(EventType)) if f"`{name}`" not in text
    ] == []
    [example] = json_blocks(text)
    assert Event(**example).model_dump() == example


def test_every_parameter_and_alarm_is_documented():
    alarms = [
        name
        for name, each in template.load()["Resources"].items()
        if each["Type"].endswith("::Alarm")
    ]
    names = [*template.load()["Parameters"], *alarms]
    assert [name for name in names if f"| `{name}` |" not in page("operations.md")] == []


def test_no_arn_assumes_a_partition():
    patterns = ("template.yaml", "examples/*/*.*", "cli/**/*.py", "functions/**/*.py")
    files = [
        file for each in (*patterns, "layers/core/flagwire/**/*.py") for file in ROOT.glob(each)
    ]
    assert [file for file in (*PAGES, *files) if "arn:aws:" in file.read_text()] == []


def test_the_operator_may_read_the_access_log():
    _, operator = json_blocks(page("cli.md"))
    [logs] = (each for each in operator["Statement"] if each["Action"] == "logs:FilterLogEvents")
    name = template.properties("GatewayLogs")["LogGroupName"]["Fn::Sub"]
    for stack, is_allowed in (("STACK", True), ("STACK-2", False)):
        group = name.replace("${AWS::StackName}", stack)
        arn = f"arn:PARTITION:logs:REGION:ACCOUNT:log-group:{group}"
        for asked in (arn, f"{arn}:log-stream:"):
            assert any(fnmatchcase(asked, each) for each in logs["Resource"]) == is_allowed


def test_every_command_and_option_is_documented():
    text = "".join(file.read_text() for file in PAGES)
    waiting = list(typer.main.get_command(app).commands.items())
    for name, command in waiting:
        waiting += (
            (f"{name} {each}", sub) for each, sub in getattr(command, "commands", {}).items()
        )
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        assert [word for word in (f"`{name}", *options) if word not in text] == []


def test_the_manual_has_the_steps_that_connect_prints():
    assert page("vendors.md") == write_steps.page(), "run `make generated`"


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", file.read_text()):
        linked = file.parent / target if target else file
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
