import json
import re

import pytest
import yaml

from flagwire_cli.local.rules import Rule
from flagwire_cli.patterns import matching
from flagwire_cli.project.bundle import ROOT
from tests.support import payloads
from tests.support.payloads import toggle

OFF = {"detail-type": ["flag.disabled"], "detail": {"environment": ["production", "é"]}}
RECIPES = re.findall(r"```json\n(.*?)```", (ROOT / "docs/rules.md").read_text(), re.DOTALL)
HAPPENINGS = {
    "on": ("unleash", toggle(1, True, "a", "production", second=1)),
    "off": ("unleash", toggle(2, False, "a", "production", second=2)),
    "staging": ("unleash", toggle(3, False, "payments-b", "staging", second=3)),
    "accented": ("unleash", toggle(4, False, "c", "é", second=4)),
    "rules": ("launchdarkly", payloads.raw("launchdarkly", "flag_rules_rollout")),
    "evaluation": ("flagsmith", payloads.raw("flagsmith", "identity_integration")),
}


@pytest.fixture(scope="module")
def history(local):
    """Real rules with the manual's patterns, and the names of the events that they then heard."""
    stack = local.stack
    rules = {
        text: Rule(stack.aws, stack.settings.bus, f"recipe-{number}", json.loads(text))
        for number, text in enumerate(RECIPES)
    }
    names = {local.post(*each).ids[0]: name for name, each in HAPPENINGS.items()}
    heard = {text: {names[e["detail"]["id"]] for e in rule.take()} for text, rule in rules.items()}
    return names, heard


@pytest.fixture
def try_(flagwire, tmp_path, history):
    def run(content, *more, name="rule.json", command="events"):
        text = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return flagwire(command, "--pattern", tmp_path / name, *more)

    return run


@pytest.fixture
def matched(try_, history):
    return lambda *a, **k: {history[0][row["id"]] for row in try_(*a, "--json", **k).rows}


def test_a_pattern_selects_what_its_rule_heard(matched, history):
    assert {text: matched(text) for text in RECIPES} == history[1]
    assert any(history[1].values())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_is_read_as_windows_saves_it(matched, encoding):
    texts = {
        "rule.json": json.dumps(OFF, indent="\t", ensure_ascii=False),
        "rule.yaml": yaml.dump(OFF, allow_unicode=True),
        "rule.txt": yaml.dump({"EventPattern": OFF}, allow_unicode=True),
    }
    for name, text in texts.items():
        content = text.replace("\n", "\r\n").encode(encoding)
        assert matched(content, name=name) == {"off", "accented"}


def test_filters_narrow_it_and_evaluations_count_as_on_the_bus(matched):
    assert matched(OFF, "--flag", "c") == {"accented"}
    assert matched({"source": ["flagwire"]}) == set(HAPPENINGS)
    assert matched({"source": ["flagwire"]}, "--type", "flag.enabled") == {"on"}
    assert matched({"detail-type": [{"anything-but": {"prefix": "flag."}}]}) == {"evaluation"}
    assert "on" in matched("detail: {occurred_at: [{prefix: 2026-09-21}]}", name="dated.yml")


@pytest.mark.parametrize(
    ("pattern", "said"),
    [
        (
            {"detail-type": ["flag.disabled"], "detail": {"environment": ["prod"]}},
            ["detail.environment ruled out the most: 5 of 5", '"production" (3)', '"staging" (1)'],
        ),
        ({"detail": {"late": ["false"]}}, ["detail.late ruled", "is really: false (6)"]),
        ({"detail": {"enviroment": ["production"]}}, ["absent, beside", "environment"]),
        ({"detail": {"resource": ["a"]}}, ["an object with kind, key, name"]),
        ({"detail": {"changes": ["on"]}}, ['"enabled" (4)']),
        ({"detail": {"$or": [{"vendor": ["x"]}, {"via": ["y"]}]}}, ['"unleash" (4)', '"webhook"']),
    ],
)
def test_no_match_names_the_field_and_its_values(try_, pattern, said):
    for more in ((), ("--json",)):
        result = try_(pattern, *more)
        assert (result.code, result.out) == (0, "")
        assert [each for each in said if each not in result.err] == []


BOMB = "a: &a [x, x, x, x]\n" + "".join(
    f"{name}: &{name} [*{last}, *{last}, *{last}, *{last}]\n"
    for last, name in zip("abcdefghijklmnop", "bcdefghijklmnopq", strict=True)
)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "must be an object"),
        ("{}", "must be an object"),
        ('{"source": ["flagwire"],}', "line 1"),
        ('{"source": "flagwire"}', 'such as ["flagwire"]'),
        ('{"source": []}', "must be a list"),
        ('{"source": [{"prefx": "flag"}]}', "can list only"),
        ('{"source": [{"prefix": 1}]}', "wrong kind of value"),
        ('{"$or": ["a", "b"]}', "must be an object"),
        ("source: [!Ref Name]", "!Ref"),
        ("a: &a {b: *a}", "Circular"),
        ("[" * 100_000, "nested too deeply"),
        (BOMB, "longer than"),
        (b"\x81\x8d", "not an event pattern"),
    ],
    ids=range(13),
)
def test_a_bad_pattern_is_one_line_and_publishes_nothing(try_, content, said):
    result = try_(content, "--yes", command="replay")
    assert (result.code, result.out, len(result.err.splitlines())) == (1, "", 1)
    assert said in result.err


def test_a_pattern_that_eventbridge_refuses_is_refused_with_no_event_to_try(try_):
    refused = {"detail": {"environment": [{"anything-but": ["staging", None]}]}}
    result = try_(refused, "--flag", "no-such-flag")
    assert (result.code, "EventBridge would refuse" in result.err) == (1, True)


def test_an_empty_list_does_not_exist(matched):
    with_changes = matched({"detail": {"changes": [{"exists": True}]}})
    assert with_changes == set(HAPPENINGS) - {"evaluation"}
    assert matched({"detail": {"changes": [{"exists": False}]}}) == {"evaluation"}


@pytest.mark.parametrize(("name", "heard"), [("notify", {"off"}), ("consumer", {"on", "off"})])
def test_an_examples_template_is_taken_whole(matched, name, heard):
    text = (ROOT / f"examples/{name}/template.yaml").read_text()
    assert matched(text, name="template.yaml") == heard


def test_a_missing_file_is_named(flagwire, tmp_path):
    for path in (tmp_path / "none.json", tmp_path):
        assert f"cannot read {path}" in flagwire("events", "--pattern", path).err


def test_replay_publishes_only_what_matches(try_, local, history):
    stack = local.stack
    rule = Rule(stack.aws, stack.settings.bus, "replays", {"detail": {"replayed": [True]}})
    assert "Replayed 2 events." in try_(OFF, "--yes", command="replay").out
    assert {history[0][each["detail"]["id"]] for each in rule.take()} == {"off", "accented"}


def test_eventbridge_is_asked_once_for_each_distinct_case(cloud):
    asked = []

    def judge(params, **_):
        asked.append(sent := json.loads(json.loads(params["body"])["Event"]))
        answer = {"Result": sent["detail-type"] == "flag.disabled"}
        return type("Response", (), {"status_code": 200}), answer

    cloud.aws.events.meta.events.register("before-call.*.TestEventPattern", judge)
    matcher = matching.Matcher(cloud.stack._replace(status="CREATE_COMPLETE"), OFF)
    events = [payloads.read("unleash", toggle(n, n % 2 == 0))[0] for n in range(10)]
    assert list(map(matcher, events)) == [False, True] * 5
    required = {"id", "account", "source", "time", "region", "resources", "detail-type"}
    assert [required <= each.keys() for each in asked] == [True, True]
