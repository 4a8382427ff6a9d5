import pytest
from botocore.exceptions import ClientError

from flagwire.model import times
from flagwire.runtime import clock
from flagwire_cli.reading import drift
from tests.support.payloads import edited, ending
from tests.support.reports import REPORTS
from tests.support.signing import SECRET

BOTH = ("staging", "production")


@pytest.fixture
def compare(flagwire, capsys):
    def run(*options, pair=BOTH):
        capsys.readouterr()
        return flagwire("compare", *pair, *options)

    return run


@pytest.mark.parametrize("vendor", REPORTS)
def test_every_vendor_with_state(vendor, switch, compare):
    switch("alike", True, *BOTH, vendor=vendor)
    assert compare("--json")[:2] == (0, "")
    switch("ahead", True, "staging", vendor=vendor)
    switch("ahead", False, "production", vendor=vendor)
    result = compare("--json")
    [row] = result.rows
    assert (result.code, row["key"], "enabled" in row["differs"]) == (1, "ahead", True)
    assert [(row[side]["environment"], row[side]["enabled"]) for side in ("left", "right")] == [
        ("staging", True),
        ("production", False),
    ]


def test_imported_flags(synced, compare):
    synced.account.switch("checkout", "staging")
    synced.add()
    result = compare("--json")
    assert (result.code, [row["key"] for row in result.rows]) == (1, ["checkout"])
    assert "Not compared" not in result.err


def test_the_table_and_what_was_not_compared(switch, compare):
    switch("timeout", True, "staging", vendor="flipswitch", value=2000)
    switch("timeout", True, "production", vendor="flipswitch", value=8000)
    switch("alike", True, *BOTH)
    switch("unheard", True, "staging")
    switch("other", True, "live", project="depot")
    result = compare()
    assert [" ".join(line.split()) for line in result.out.splitlines()] == [
        "flag project staging production differs in",
        "timeout flipswitch/storefront on (2000) on (8000) value",
        "staging and production differ in 1 of the 2 flags compared.",
    ]
    assert result.err.splitlines() == [
        "Not compared: 1 flag not heard from in one or both (unheard).",
        "Not compared: 1 flag in projects with neither environment (other).",
        "Only on or off compared: 1 flag with a value not known (alike).",
        "Targeting, rollouts and overrides are never compared.",
    ]
    alike = compare("--except", "time*")
    assert alike[:2] == (0, "staging and production are alike in the 1 flag compared.\n")


@pytest.mark.parametrize(
    ("one", "other", "code"),
    [(1, True, 1), (0, "0", 1), ("x" * 900, "x" * 900, 0), ("x" * 900, "x" * 899 + "y", 1)],
    ids=["1 and true", "0 and text", "long and alike", "long"],
)
def test_values_are_compared_whole_and_by_type(one, other, code, switch, compare):
    switch("checkout", True, "staging", vendor="flagsmith", value=one)
    switch("checkout", True, "production", vendor="flagsmith", value=other)
    result = compare("--json")
    assert result.code == code
    assert [(r["left"]["value"], r["right"]["value"]) for r in result.rows] == [(one, other)] * code


def test_long_values_are_shown_where_they_differ(switch, compare):
    for environment in BOTH:
        value = f"{'x' * 300}{environment}{'y' * 300}"
        switch("checkout", True, environment, vendor="flagsmith", value=value)
    line = compare().out.splitlines()[1]
    assert ("xstagingy" in line, "xproductiony" in line, len(line) < 160) == (True, True, True)


def test_an_archived_flag_is_left_out(cloud, switch, compare):
    switch("alike", True, *BOTH)
    switch("shelved", True, "staging")
    switch("shelved", False, "production")
    cloud.post("unleash", ending(90, "archived", "shelved") | {"createdAt": None})
    assert compare().code == 0


def test_namesakes_are_kept_apart_unless_each_connection_has_its_own_environment(
    cloud, switch, compare
):
    cloud.set_secret("unleash", SECRET, "second")
    switch("checkout", True, "staging")
    switch("checkout", False, "production", connection="second")
    assert compare().code == 1
    # Now they are two installations, each with a production.
    switch("checkout", True, "production")
    result = compare()
    assert (result.code, "1 flag not heard from" in result.err) == (0, True)


def test_a_flag_that_was_deleted_in_an_environment_with_no_other_flag_differs(cloud, compare):
    def post(project, environment, **fields):
        cloud.wait(1)
        item = {"action": "updated", "flag": "a", "project": project, "environment": environment}
        assert cloud.post("generic", {"data": [item | fields]}).outcome == (200, "accepted")

    for project in ("alike", "lonely"):
        for environment in BOTH:
            post(project, environment, enabled=True)
    post("lonely", "production", action="deleted")
    result = compare("--json")
    assert result.code == 1
    assert [(row["project"], row["differs"]) for row in result.rows] == [("lonely", ["deleted"])]


def test_a_project_that_has_lost_an_environment_is_not_compared(cloud, switch, compare):
    switch("alike", True, *BOTH)
    switch("parcel", True, *BOTH, project="depot")
    cloud.wait(1)
    removal = {"id": 9000, "type": "project-environment-removed", "project": "depot"}
    removal |= {"environment": "staging", "createdAt": times.stamp(clock.now())}
    assert cloud.post("unleash", removal).outcome == (200, "accepted")
    assert [row.deleted for row in cloud.state() if row.key == "parcel"] == [False, True]
    result = compare("--json")
    assert (result.code, result.rows, "1 flag not heard from" in result.err) == (0, [], True)


def test_two_environments_of_one_name_go_by_id(cloud, compare):
    for number in (1, 2):
        edits = {
            "eventId": number,
            "payload.environment": {"id": number, "name": "QA"},
            "payload.after.enabled": number == 1,
        }
        cloud.post("flipswitch", edited("flipswitch", "flag_rules_updated_on", edits))
    refused = compare(pair=("qa", "1"))
    assert (refused.code, "give the id of one instead, 1 or 2" in refused.err) == (2, True)
    assert compare(pair=("1", "2")).code == 1


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("staging", "prod"), "No environment named prod is known. Did you mean production?"),
        (("Staging", "staging"), "the same environment"),
        (("staging", ""), "empty"),
        (("staging",), "Missing argument"),
        (("staging", "qa"), "No flag could be compared"),
        ((*BOTH, "--flag", "chekout"), "Did you mean checkout?"),
        ((*BOTH, "--vendor", ""), "--vendor is empty"),
        ((*BOTH, "--project", "store"), "Did you mean storefront?"),
        ((*BOTH, "--vendor", "split"), "No flag from split is known"),
        ((*BOTH, "--vendor", "nobody"), "unknown vendor"),
        ((*BOTH, "--environment", "staging"), "leaves out production"),
        ((*BOTH, "--stack", "other"), "--local goes without"),
    ],
)
def test_a_question_that_has_no_answer_exits_2(arguments, reason, switch, compare):
    switch("checkout", True, *BOTH)
    switch("banner", True, "qa")
    result = compare("--json", pair=arguments)
    assert (result.code, result.out, reason in result.err) == (2, "", True), result.err


@pytest.mark.parametrize(
    "error",
    [ClientError({"Error": {"Code": "AccessDenied"}}, "Query"), KeyError("bug"), BrokenPipeError()],
    ids=lambda error: type(error).__name__,
)
def test_no_failure_passes_for_a_difference(error, compare, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(drift, "find", fail)
    assert compare().code == 2


def test_a_vendors_text_stays_text(switch, compare):
    key = "[bold]:smile:\x1b]0;title\x07\u202e\nnext"
    switch(key, True, "staging")
    switch(key, False, "production")
    switch(f"{key}!", True, "staging")
    result = compare()
    assert "[bold]:smile:\\x1b]0;title\\x07\\u202e\\nnext" in result.out
    assert (result.out + result.err).replace("\n", "").isprintable()
