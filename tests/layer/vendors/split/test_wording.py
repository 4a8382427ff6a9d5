import pytest

from flagwire.destination_kit.kind import Address, Sending
from flagwire.runtime import clock
from tests.support.backlogs import posts
from tests.support.payloads import read

USUAL = {
    "default treatment": "off",
    "whitelist in on": "[]",
    "whitelist segment in on": "[]",
    "configurations in on": "",
    "traffic allocations": "100% in Split",
    "targeting rules": "",
    "default rule": "10%:on 90%:off",
}
BETA = "if user is in segment beta then split 100%:on"
PRO = 'if user.plan is in list ["pro", "team"] then split 20%:on 80%:off'


def text(sections):
    return "".join(f"{heading}:\n{value}\n" for heading, value in (USUAL | sections).items())


def description(old, new, type_="split"):
    body = {"type": type_, "name": "k", "definition": new, "previous": {"definition": old}}
    [event] = read("split", body)
    return event.description


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            {},
            {"default rule": "50%:on 50%:off"},
            ["Default rule · Rollout: 10% → 50% get “on”, the rest “off”"],
        ),
        (
            {"traffic allocations": "20% in Split"},
            {"traffic allocations": "20% in Split", "default rule": "100%:on 0%:off"},
            [
                "Default rule · Rollout: 10% → 100% get “on”",
                "Rules apply only to the traffic that is allocated, which is 20%",
            ],
        ),
        (
            {"default rule": "0%:gold 100%:plain 0%:dark"},
            {"default rule": "30%:gold 50%:plain 20%:dark"},
            ["Default rule · Serves: “plain” → “gold” to 30%, “plain” to 50% and “dark” to 20%"],
        ),
        ({}, {"traffic allocations": "5% in Split"}, ["Traffic allocation: 100% → 5%"]),
        ({}, {"default treatment": "on"}, ["Default treatment: “off” → “on”"]),
        (
            {"whitelist in on": "[ana]"},
            {"whitelist in on": '["ana", "bo", "cy"]', "whitelist segment in on": "[qa]"},
            [
                "Added 1 segment to the individual targets for “on”: qa",
                "Added 2 keys to the individual targets for “on”: bo and cy",
            ],
        ),
        (
            {"whitelist in on": "[ana]"},
            {"individually targeted users served in on": "[ana, bo]"},
            ["Added 1 key to the individual targets for “on”: bo"],
        ),
        (
            {"configurations in on": '{\n  "limit": 20\n}'},
            {"configurations in on": '{\n  "limit": 30\n}'},
            ['Configuration of “on”: {"limit": 20} → {"limit": 30}'],
        ),
        ({}, {"whitelist in dark": "[]"}, ["Added 1 treatment: “dark”"]),
        (
            {"targeting rules": PRO},
            {"targeting rules": f"{BETA}\nelse {PRO.replace('20%:on 80', '40%:on 60')}"},
            [
                "Added rule 1: serves “on” where user is in segment beta",
                "Rule 2 · Rollout: 20% → 40% get “on”, the rest “off”, "
                "where user.plan is in list (pro, team)",
            ],
        ),
        (
            {"targeting rules": f"{BETA}\nelse {PRO}"},
            {"targeting rules": f"{PRO}\nelse {BETA}"},
            ["Reordered the rules: rule 2 is now 1st and rule 1 is now 2nd"],
        ),
        (
            {"targeting rules": "if age > 18\nand plan is pro\n100%:on"},
            {"targeting rules": "if age > 21\nand plan is pro\n100%:on"},
            ["Rule 1 · Condition: age > 18 and plan is pro → age > 21 and plan is pro"],
        ),
        ({}, {"targeting rules": "some other layout"}, ["Added rule 1: some other layout"]),
        ({"killed": "false"}, {"killed": "true"}, ["Killed · Line 1: false → true"]),
        (
            {},
            {},
            ["Its definition is the same. A kill or a restore may not show, so look in Split"],
        ),
    ],
)
def test_a_flag(old, new, lines):
    assert description(text(old), text(new)) == lines


def test_a_first_definition():
    assert description(None, text({})) == [
        "Split sent no earlier definition, so this is all of the new one",
        "Traffic allocation: 100%",
        "Default treatment: “off”",
        "Default rule · Serves “on” to 10% and “off” to 90%",
    ]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ("[ana, bo]", "[ana, cy]", ["Added 1 key: cy", "Removed 1 key: bo"]),
        ("ana\nbo", "ana\nbo\ncy", ["Added line 3: cy"]),
    ],
)
def test_a_segment(old, new, lines):
    assert description(old, new, "segment") == lines


def test_slack_shows_a_rollout_on_the_last_line_of_a_long_definition():
    targets = {f"whitelist in treatment-{n}": "[]" for n in range(40)}
    old, new = (
        text(targets).replace("default rule:\n10%:on 90%:off\n", "") + f"default rule:\n{shares}"
        for shares in ("5%:on 95%:off", "65%:on 35%:off")
    )
    body = {"type": "split", "name": "k", "definition": new, "previous": {"definition": old}}
    [event] = read("split", body)
    [post] = posts([Sending(event, Address(""), event.id, clock.now())])
    assert post[1] == "Default rule · Rollout: 5% → 65% get “on”, the rest “off”"


def test_json_under_an_unknown_heading_is_put_into_words():
    old = "traffic allocations:\n100%\n"
    new = old + 'prerequisites:\n[{"flag": "base", "treatment": "on"}]'
    assert description(old, new) == [
        "Prerequisites · Item 1: added (flag “base” and treatment “on”)"
    ]
