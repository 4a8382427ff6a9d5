"""A rule as people have it: in a template, in a part of one, or as the AWS CLI prints it."""

import json
from pathlib import Path

import pytest

from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.deployment.stack import LOCAL, Stack
from flagwire_cli.patterns import file
from flagwire_cli.problem import Problem

OFF = {"detail-type": ["flag.disabled"]}
TEXT = json.dumps(OFF)
TEMPLATE = """
Parameters:
  Stage: {Type: String, Default: prod}
  Watched: {Type: CommaDelimitedList, Default: "production, staging"}
  Pattern: {Type: String}
  Kept: {Type: "AWS::SSM::Parameter::Value<String>", Default: /team/environment}
Mappings:
  Stages: {prod: {Name: production}}
Conditions:
  IsProd: !Equals [!Ref Stage, prod]
  IsOther: !And [!Not [!Condition IsProd], !Or [!Condition IsProd, !Equals [a, a]]]
Resources:
  Pager:
    Type: AWS::Serverless::Function
    Properties:
      Role: !GetAtt Role.Arn
      Layers: [!ImportValue {"Fn::Sub": "${Stage}-layer"}]
      Events:
        Queue:
          Type: SQS
          Properties: {FilterCriteria: {Filters: [{Pattern: '{"body": ["x"]}'}]}}
        Switched:
          Type: EventBridgeRule
          Properties:
            EventBusName: !Ref Bus
            Pattern:
              detail:
                environment: VALUE
"""
SECOND_RULE = f"""
  Audit:
    Type: AWS::Events::Rule
    Properties: {{EventPattern: {TEXT}}}
"""


@pytest.fixture(scope="module")
def stack():
    return Stack(Aws(PATIENT), LOCAL, "http://127.0.0.1", "logs", "RUNNING")


@pytest.fixture
def read(stack, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, choice=""):
        Path("rule.yaml").write_text(text)
        return file.read(Path(f"rule.yaml{choice}"), stack)

    return run


@pytest.mark.parametrize(
    "text",
    [
        f"Pattern: {TEXT}",
        f"      Pattern:\n        {TEXT}\n      EventBusName: !Ref Bus",
        f"EventPattern: >-\n  {TEXT}",
        f"EventPattern: !Sub '{TEXT}'",
        f"Type: EventBridgeRule\nProperties: {{Pattern: {TEXT}}}",
        f"Events: {{Off: {{Type: EventBridgeRule, Properties: {{Pattern: {TEXT}}}}}}}",
        f"functions: {{page: {{events: [{{eventBridge: {{pattern: {TEXT}}}}}]}}}}",
        json.dumps({"Name": "off", "EventPattern": TEXT}),
        json.dumps({"Rules": [{"Name": "off", "EventPattern": TEXT}, {"Name": "nightly"}]}),
        json.dumps(TEXT),
    ],
)
def test_the_pattern_is_found(read, text):
    assert read(text) == OFF


def test_an_events_own_fields_are_not_taken_for_a_templates(read):
    pattern = {"detail": {"after": {"value": {"Pattern": {"Ref": ["a"]}}}}}
    assert read(json.dumps(pattern)) == pattern


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("[!Ref Stage]", ["prod"]),
        ("[{Ref: Stage}, !Ref 'AWS::NoValue']", ["prod"]),
        ("!Ref Watched", ["production", "staging"]),
        ("[!Select [1, !Ref Watched]]", ["staging"]),
        ("[{prefix: !Sub '${Stage}-${AWS::Region}${!x}'}]", [{"prefix": "prod-us-east-1${x}"}]),
        ("[!Sub ['${a}-eu', {a: !Ref Stage}]]", ["prod-eu"]),
        ("!Split ['+', !Join ['+', [a, !Ref Stage]]]", ["a", "prod"]),
        ("[!FindInMap [Stages, !Ref Stage, Name]]", ["production"]),
        ("[!If [IsProd, a, !Ref Pattern], !If [IsOther, b, c]]", ["a", "c"]),
        ("[{numeric: [=, 5]}]", [{"numeric": ["=", 5]}]),
    ],
)
def test_what_the_template_says_is_worked_out(read, written, meant):
    assert read(TEMPLATE.replace("VALUE", written)) == {"detail": {"environment": meant}}


def test_it_says_which_defaults_it_relied_on_and_no_more(read, capsys):
    read(TEMPLATE.replace("VALUE", "[!Ref Stage]"))
    assert capsys.readouterr() == (
        "",
        "The parameter Stage is taken to have its default, 'prod'.\n",
    )


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("[!Ref Pattern]", "!Ref Pattern"),
        ("[!Ref Kept]", "!Ref Kept"),
        ("[!Sub '${AWS::StackName}']", "AWS::StackName"),
        ("[!GetAtt Queue.Arn]", "!GetAtt Queue.Arn"),
        ("[!ImportValue shared]", "!ImportValue shared"),
        ("[!If [Missing, a, b]]", "Missing"),
        ("[!FindInMap [Stages, test, Name]]", "!FindInMap"),
        ("[!Select [2, !Ref Watched]]", "!Select"),
        ("['{{resolve:ssm:/team/environment}}']", "resolve:ssm"),
    ],
)
def test_what_only_a_deployment_knows_is_named_and_not_guessed(read, written, named):
    with pytest.raises(Problem, match=f"{named}.*whose value is not in rule.yaml"):
        read(TEMPLATE.replace("VALUE", written))


def test_one_of_several_rules_is_chosen_by_name(read):
    text = TEMPLATE.replace("VALUE", "[a]") + SECOND_RULE
    with pytest.raises(Problem, match=r"2 rules: choose from Pager\.Switched, Audit, as in"):
        read(text)
    with pytest.raises(Problem, match="no rule named Queue: choose from"):
        read(text, "#Queue")
    assert read(text, "#Audit") == OFF
    for choice in ("#Pager", "#Switched", "#Pager.Switched"):
        assert read(text, choice) == {"detail": {"environment": ["a"]}}


def test_a_template_with_no_rule_is_not_tried_as_a_pattern(read):
    with pytest.raises(Problem, match="holds no rule"):
        read("Resources: {Queue: {Type: ['AWS::SQS::Queue']}}")


def test_a_rule_on_the_default_bus_is_pointed_out(read, capsys):
    assert read(f"Resources:{SECOND_RULE}") == OFF
    assert "EventBusName is missing" in capsys.readouterr().err


def test_a_variable_that_is_called_pattern_is_not_a_rule(read):
    events = f"Events: {{Off: {{Type: EventBridgeRule, Properties: {{Pattern: {TEXT}}}}}}}"
    assert read(f"Environment: {{Variables: {{Pattern: '*.csv'}}}}\n{events}") == OFF


@pytest.mark.parametrize(
    ("text", "words", "is_noted"),
    [
        ("EventPattern: {detail: {environment: [production, null]}}", "refuses null", True),
        ("""EventPattern: '{"detail": {"environment": [null]}}'""", "refuses null", False),
        ("detail: {environment: [production, null]}", "refuses null", False),
        (f"EventBusName: default\nEventPattern: {TEXT}", "would hear none", True),
        (f"EventBusName: flagwire\nEventPattern: {TEXT}", "would hear none", False),
    ],
)
def test_a_rule_that_would_not_work_when_deployed_gets_a_note(read, capsys, text, words, is_noted):
    read(text)
    assert (words in " ".join(capsys.readouterr().err.split())) == is_noted
