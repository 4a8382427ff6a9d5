import pytest

from flagwire.model import times
from flagwire.runtime import clock
from flagwire_cli.deployment import stack
from tests.cli.commands.tidying.conftest import DAY
from tests.support.payloads import edited, ending
from tests.support.reports import REPORTS, Edit, Served, report
from tests.support.signing import SECRET

BOTH = ("production", "staging")


@pytest.fixture
def stale(flagwire, capsys):
    """The command's result, with `keys` of what it lists."""

    def run(*options):
        capsys.readouterr()
        result = flagwire("stale", "--json", *options)
        assert result.code == 0, result.err
        return result

    return run


def keys(result):
    return [row["key"] for row in result.rows]


@pytest.mark.parametrize("vendor", REPORTS)
def test_every_vendor_with_state(vendor, cloud, switch, stale):
    switch("launched", True, *BOTH, vendor=vendor)
    switch("mixed", True, "staging", vendor=vendor)
    switch("mixed", False, "production", vendor=vendor)
    cloud.wait(31 * DAY)
    [row] = stale().rows
    assert (row["key"], row["enabled"], row["days"], row["at_least"]) == (
        "launched",
        True,
        31,
        False,
    )
    assert row["environments"] == list(BOTH)
    assert stale("--for", "32 days").rows == []


def test_the_table_is_oldest_first_and_accounts_for_every_flag(cloud, switch, flagwire):
    switch("z-retired", False, *BOTH)
    cloud.wait(50 * DAY)
    switch("launched", True, *BOTH)
    switch("half-known", True, "staging")
    switch("mixed", True, "staging")
    switch("mixed", False, "production")
    switch("busy", True, *BOTH)
    cloud.wait(40 * DAY)
    switch("busy", True, "staging", type="feature-strategy-update")
    result = flagwire("stale")
    assert [" ".join(line.split()) for line in result.out.splitlines()] == [
        "flag project state unchanged for in",
        "z-retired unleash/storefront off 90 days production, staging",
        "launched unleash/storefront on 40 days production, staging",
        "Of 5 flags: 2 stale, 1 changed lately, 1 on in some environments and off in others,"
        " 1 not judged.",
    ]
    assert "1 flag not known to be on or off in every environment (half-known)" in result.err
    assert "unused" not in (result.out + result.err + flagwire("stale", "--help").out).lower()


def test_the_filters(cloud, switch, stale):
    for key in ("a-1", "a-2", "b", "c,d"):
        switch(key, True, *BOTH)
    switch("elsewhere", True, "production", vendor="launchdarkly")
    switch("mixed", False, "production")
    cloud.wait(31 * DAY)
    switch("mixed", True, "staging")
    assert keys(stale("--flag", "a-*", "--flag", "b")) == ["a-1", "a-2", "b"]
    assert keys(stale("--flag", "c,d")) == ["c,d"]
    assert keys(stale("--except", "a-*,b", "--except", "c,d")) == ["elsewhere"]
    assert keys(stale("--vendor", "split,launchdarkly")) == ["elsewhere"]
    assert keys(stale("--environment", "Production", "--flag", "m*")) == ["mixed"]
    assert keys(stale("--environment", "production,staging", "--flag", "m*")) == []


def test_a_project_wide_change_counts_and_an_archived_flag_does_not(cloud, switch, stale):
    for key in ("renamed", "shelved", "quiet"):
        switch(key, True, *BOTH)
    cloud.post("unleash", ending(90, "archived", "shelved") | {"createdAt": None})
    cloud.wait(31 * DAY)
    switch("renamed", True, None, type="feature-metadata-updated")
    result = stale("--environment", "production")
    assert keys(result) == ["quiet"]
    assert "Of 2 flags: 1 stale, 1 changed lately." in result.err


def test_an_override_is_a_change(cloud, stale):
    now = {"data.timestamp": times.stamp(clock.now())}
    body = edited("flagsmith", "flag_updated_identity_override", now)
    state = {**body["data"]["new_state"], "identity": None, "identity_identifier": None}
    own = {"new_state": state, "previous_state": state | {"enabled": not state["enabled"]}}
    cloud.post("flagsmith", body | {"data": body["data"] | own})
    cloud.wait(31 * DAY)
    assert len(stale().rows) == 1
    body["data"]["timestamp"] = times.stamp(clock.now())
    cloud.post("flagsmith", body)
    assert "flag.overridden" in [event["type"] for event in cloud.stored()]
    assert stale().rows == []


def test_an_override_counts_in_an_environment_that_has_since_been_renamed(cloud, stale):
    def post(body, environment):
        body["data"]["timestamp"] = times.stamp(clock.now())
        for side in ("new_state", "previous_state"):
            if state := body["data"].get(side):
                state["environment"] = state["environment"] | {"name": environment}
        assert cloud.post("flagsmith", body).outcome == (200, "accepted")

    def own_switch():
        body = edited("flagsmith", "flag_updated_identity_override")
        state = {**body["data"]["new_state"], "identity": None, "identity_identifier": None}
        body["data"] |= {"new_state": state, "previous_state": state | {"enabled": False}}
        return body

    post(own_switch(), "Production")
    cloud.wait(31 * DAY)
    assert len(stale("--environment", "production").rows) == 1
    post(edited("flagsmith", "flag_updated_identity_override"), "Another name")
    assert stale("--environment", "production").rows == []


def test_an_environments_id_says_nothing_of_another_installation(cloud, stale):
    def post(environment, id_, connection):
        body = edited("flagsmith", "flag_updated_identity_override")
        state = {**body["data"]["new_state"], "identity": None, "identity_identifier": None}
        state["environment"] = {"id": id_, "name": environment}
        project = {"id": len(connection), "name": connection}
        state["feature"] = state["feature"] | {"project": project}
        body["data"] |= {"new_state": state, "previous_state": state | {"enabled": False}}
        body["data"]["timestamp"] = times.stamp(clock.now())
        assert cloud.post("flagsmith", body, connection).outcome == (200, "accepted")

    cloud.set_secret("flagsmith", SECRET, "second")
    post("Production", 2, "default")
    post("Production", 1, "second")
    cloud.wait(31 * DAY)
    before = stale("--environment", "production").rows
    post("Staging", 2, "second")
    assert len(before) == 2
    assert stale("--environment", "production").rows == before


def test_a_switch_seen_only_in_another_environments_webhook_is_a_change(cloud, switch, stale):
    switch("checkout", True, "production", vendor="launchdarkly")
    switch("checkout", False, "staging", vendor="launchdarkly")
    cloud.wait(31 * DAY)
    body = REPORTS["launchdarkly"](
        Edit(9, clock.now(), Served(False), Served(False, 1), environment="staging")
    )
    for version in ("previousVersion", "currentVersion"):
        body[version]["environments"]["production"] = {"on": False}
    cloud.post("launchdarkly", body)
    assert stale("--environment", "production").rows == []


def test_one_switch_for_the_whole_project(cloud, flagwire, capsys):
    report(cloud, "generic", Edit(1, clock.now(), Served(True), Served(False), environment=None))
    cloud.wait(31 * DAY)
    capsys.readouterr()
    assert "checkout generic off 31 days the whole project" in flagwire("stale").words


def test_environments_on_connections_of_their_own_are_one_project(cloud, switch, stale):
    cloud.set_secret("unleash", SECRET, "second")
    switch("mixed", True, "production")
    switch("mixed", False, "staging", connection="second")
    cloud.wait(31 * DAY)
    assert stale().rows == []
    # One that has reported no environment at all says nothing against that.
    cloud.set_secret("unleash", SECRET, "third")
    cloud.post("unleash", ending(1, "archived", "other"), "third")
    assert stale().rows == []


def test_an_imported_flag_has_no_age_at_first_and_then_at_least_one(synced, stale, flagwire):
    synced.add()
    first = stale()
    assert (first.rows, "2 flags imported too lately" in first.err) == ([], True)
    synced.cloud.wait(45 * DAY)
    synced.run()
    assert [(row["days"], row["at_least"]) for row in stale().rows] == [(45, True)] * 2
    assert flagwire("stale").out.count("at least 45 days") == 2


def test_an_import_does_not_forget_what_webhooks_told(synced, stale, monkeypatch):
    cloud, account = synced.cloud, synced.account
    for key in ("checkout", "banner"):
        for environment in BOTH:
            synced.send(account.switch(key, environment))
    cloud.wait(40 * DAY)
    synced.send(account.edit("banner"))
    cloud.wait(DAY)
    synced.add()
    assert [(r["key"], r["days"], r["at_least"]) for r in stale().rows] == [("checkout", 30, True)]

    # Events that have expired could have shown a change.
    brief = cloud.stack._replace(settings=cloud.stack.settings._replace(retention_days=7))
    monkeypatch.setattr(stack, "_running_local", lambda port: brief)
    assert stale().rows == []


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (("--environment", "prod"), "No environment named prod is known. Did you mean production?"),
        (("--environment", "production,stagign"), "Did you mean staging?"),
        (("--project", "store"), "Did you mean storefront?"),
        (("--flag", "chekout"), "Did you mean checkout?"),
        (("--except", "chekout"), "Did you mean checkout?"),
        (("--except", "*"), "excepted"),
        (("--vendor", "split"), "No flag from split is known yet"),
        ((), "0 stale, 1 changed lately"),
    ],
)
def test_an_empty_answer_says_why(options, reason, switch, stale):
    switch("checkout", True, *BOTH)
    result = stale(*options)
    assert (result.out, reason in result.err) == ("", True), result.err


def test_an_empty_stack_says_how_flags_appear(stale):
    assert "flagwire sync add VENDOR" in stale().err


@pytest.mark.parametrize("span", ["30", "soon", "", "6M", "6M ago", "now-6M", "2999-01-01"])
def test_a_span_that_is_none_is_refused(span, flagwire):
    result = flagwire("stale", "--for", span)
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1)
