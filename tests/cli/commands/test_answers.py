"""The same question gets the same answer from every command, and an empty one says why."""

import csv
import io
import json
import subprocess
from datetime import timedelta

import pytest
from botocore.client import BaseClient
from botocore.exceptions import ClientError

from flagwire.forward import destination
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire_cli.deployment import forwarding
from flagwire_cli.deployment.stack import local_stack
from flagwire_cli.reading import caveats, queries
from flagwire_cli.reading.selection import Selection
from tests.support import payloads
from tests.support.formats import pinned
from tests.support.payloads import ending, toggle

ADD = ("forward", "add", "webhook", "--url", "https://example.com/hook")
# Unleash's events, by their ids.
EVENTS = {
    1: (toggle(1, True, "checkout", "production"), "2026-09-13T22:30:00Z"),
    2: (toggle(2, True, "checkout", "staging"), "2026-09-14T09:00:00.120Z"),
    3: (toggle(3, True, "a,b", "EU, US"), "2026-09-14T10:00:00Z"),
    4: (toggle(4, False, "a*", "production") | {"createdBy": "Zoë"}, "2026-09-14T23:59:59.999Z"),
    5: (ending(5, "deleted", "checkout"), "2026-09-15T00:00:00Z"),
}


@pytest.fixture(scope="module", autouse=True)
def _history(local):
    for body, moment in EVENTS.values():
        local.post("unleash", body | {"createdAt": moment})
    local.post("flagsmith", payloads.raw("flagsmith", "identity_integration"))
    local.post("launchdarkly", payloads.raw("launchdarkly", "flag_turned_off"))


@pytest.fixture
def stack(local):
    return local_stack(local.port)


def ids(result):
    return [int(row["vendor_ids"]["event"]) for row in result.rows]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--environment", "staging"), [2, 5]),
        (("--environment", "Staging,production"), [1, 2, 4, 5]),
        (("--environment", "staging", "--environment", "EU, US"), [2, 3, 5]),
        (("--flag", "a,b"), [3]),
        (("--flag", "a*"), [3, 4]),
        (("--flag", "check*", "--flag", "a,b", "--environment", "staging"), [2, 5]),
    ],
)
def test_one_filter_means_the_same_everywhere(flagwire, stack, options, expected):
    options = ("--vendor", "unleash", *options)
    listed = flagwire("events", "--json", *options)
    assert ids(listed) == expected
    assert flagwire("replay", "--dry-run", *options).out.startswith(f"{len(expected)} event")

    rows = flagwire("flags", "--json", *options).rows
    assert {(row["key"], row["environment"]) for row in rows} == {
        (row["resource"]["key"], row["environment"]) for row in listed.rows if row["environment"]
    }

    added = flagwire(*ADD, *options)
    assert (added.err, listed.err) == ("", "")
    [(_, saved)] = destination.load(stack.aws, stack.settings.stack)
    forwarded = filter(saved.filters.admit, queries.events(stack, Selection()))
    assert list(forwarded) == [Event.model_validate(row) for row in listed.rows]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("history a,b", [3]),
        ("history check*,a,b --environment staging", [2, 5]),
        ("history checkout --type *.deleted,*.disabled", [5]),
        ("history checkout --on 2026-09-14", [2]),
        ("events --on 2026-09-14", [2, 3, 4]),
        ("events --since 2026-09-14 --until 2026-09-14", [2, 3, 4]),
        ("events --on 2026-09-14 --tz Europe/Berlin", [1, 2, 3]),
        ("events --since 2026-09-13 --until 2026-09-14", [1]),
    ],
)
def test_which_events(flagwire, arguments, expected):
    assert ids(flagwire(*arguments.split(), "--json")) == expected


def test_people_read_times_in_their_zone_and_programs_in_utc(flagwire, monkeypatch):
    monkeypatch.setenv("FLAGWIRE_TZ", "Asia/Tokyo")
    asked = ("history", "checkout", "--until", "2026-09-14 7:30")
    assert flagwire(*asked).out.startswith("2026-09-14 07:30:00+09:00  flag.enabled")
    assert flagwire(*asked, "--tz", "utc").out.startswith("2026-09-13 22:30:00Z  flag.enabled")
    for form in ("--json", "--csv"):
        assert "2026-09-13T22:30:00.000Z" in flagwire(*asked, form).out
    rows = flagwire("flags", "--flag", "checkout", "--at", "2026-09-14 7:30", "--json").rows
    assert [row["environment"] for row in rows] == ["production"]


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("events --environment prod", "named prod is known. Did you mean production?"),
        ("events --environment production,stagign", "Did you mean staging?"),
        ("events --environment prod*", "Only --flag and --type take *."),
        ("events --project store", "No project named store is known. Did you mean storefront?"),
        ("events --vendor statsig", "from statsig, only from flagsmith, launchdarkly and unleash"),
        ("events --vendor flagsmith", "only --type identity.evaluated lists them"),
        ("events --vendor launchdarkly --environment staging", "only in unleash/storefront"),
        ("events --flag Check*", "No known flag matches Check*. Did you mean checkout?"),
        ("events --vendor launchdarkly --type *.created", "--type would match: flag.disabled."),
        ("events --flag a* --actor bob", "would match: Zoë or noor.haddad@example.com."),
        ("events --flag a,b --actor bob --on 2026-01-01", "Outside it:\nAnother --actor"),
        ("events --on 2026-09-20", "The last match before that is at 2026-09-15 00:00:00Z."),
        ("events --on 2026-09-12 --tz +02:00", "after that is at 2026-09-14 00:30:00+02:00."),
        ("events --since 2026-09-14T08:00 --until 2026-09-14T09:00", "09:00:00.120Z."),
        ("events --since tomorrow", "The range starts in the future"),
        ("events --until 2026-09-14", "--until 2026-09-14 is the start of that day."),
        ("history chekout", "No flag named chekout is known. Did you mean checkout"),
        ("history a,b --environment staging", "Another --environment would match: eu,-us."),
        ("flags --environment prod", "Did you mean production?"),
        ("flags --flag checkout,chekcout", "Did you mean checkout?"),
        ("flags --flag a* --environment staging", "would match: eu,-us or production."),
        ("flags --at 2020-01-01", "Some match now, but nothing is known of them at 2020-01-01"),
        ("flags --at 2026-09-14", "--at 2026-09-14 is the start of that day."),
    ],
)
def test_an_answer_that_may_mislead_has_a_note_outside_the_data(flagwire, arguments, note):
    result = flagwire(*arguments.split(), "--json")
    assert note in result.err
    assert result.code == 0
    assert all("vendor" in row for row in result.rows)


def test_replay_warns_before_it_asks(flagwire):
    said = flagwire("replay", "--environment", "prod", stdin="n\n").err
    assert said.index("Did you mean production?") < said.index("Publish 1 event?")


def test_follow_warns_before_it_waits(start, local):
    options = ("--follow", "--environment", "prod", *local.options)
    follower = start("events", *options, stderr=subprocess.PIPE)
    assert "Did you mean production?" in follower.process.stderr.readline()


def test_a_blank_name_is_ignored_as_it_was_released_but_not_in_silence(flagwire):
    result = flagwire("events", "--environment", "", "--vendor", "unleash", "--json")
    assert (ids(result), result.err) == ([*EVENTS], "An empty --environment is ignored.\n")
    result = flagwire("events", "--actor", "", "--vendor", "unleash", "--json")
    assert (ids(result), result.err) == ([*EVENTS], "An empty --actor is ignored.\n")


def test_options_that_each_rule_out_everything_still_get_a_reason(flagwire):
    result = flagwire("events", "--actor", "nobody-at-all", "--type", "api_key.rotated")
    assert "leaving out any one option would not match" in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("events --vendor unleesh", "did you mean unleash?"),
        ("events --type disabled", "did you mean flag.disabled?"),
        ("events --type flag.off", "did you mean flag.disabled?"),
        ("replay --type segments", "did you mean 'segment.*'?"),
        ("events --on today --since 2h", "goes without --since"),
        ("flags --tz Berlin", "try Europe/Berlin"),
        ("history checkout --json --excel", "choose one"),
    ],
)
def test_a_mistake_is_refused_with_advice(flagwire, arguments, message):
    result = flagwire(*arguments.split())
    assert (result.code, result.out, message in result.err) == (1, "", True)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--environment prod", "may never match.\nNo environment named prod is known. Did you"),
        ("--vendor launchdarkly --flag checkout", "known only in unleash/storefront"),
        ("--type segment.* --flag checkout", "never about a flag"),
    ],
)
def test_a_destination_that_may_get_nothing_is_saved_with_a_warning(flagwire, options, warning):
    result = flagwire(*ADD, *options.split())
    assert (result.code, warning in result.err) == (0, True)


def test_a_destination_is_saved_by_someone_who_may_not_read_the_table(flagwire, monkeypatch):
    allowed = BaseClient._make_api_call

    def call(client, operation, parameters):
        if operation == "Query":
            raise ClientError({"Error": {"Code": "AccessDeniedException"}}, operation)
        return allowed(client, operation, parameters)

    monkeypatch.setattr(BaseClient, "_make_api_call", call)
    result = flagwire(*ADD, "--environment", "production")
    assert (result.code, "could not be checked" in result.err) == (0, True)


def test_a_pattern_on_a_stack_of_release_1_1_has_a_warning(flagwire, monkeypatch):
    [released] = map(json.loads, pinned("v2-forward")["parameters"].values())
    listing = {"destinations": [{"filters": released["filters"]}]}
    monkeypatch.setattr(forwarding, "ask", lambda *_: listing)
    assert "every flag is sent" in flagwire(*ADD, "--flag", "check*").err


def test_a_range_past_retention_has_a_note(stack):
    keeping = stack._replace(settings=stack.settings._replace(retention_days=30))

    def has_note(days):
        selection = Selection(since=clock.now() - timedelta(days=days))
        return "keeps events for 30 days" in " ".join(caveats.of_events(keeping, selection, ()))

    assert (has_note(30), has_note(31)) == (False, True)


def test_a_name_on_only_old_events_is_found_on_its_flag(flagwire, monkeypatch):
    monkeypatch.setattr(queries, "SAMPLE_SIZE", 1)
    assert flagwire(*ADD, "--environment", "staging").err == ""


@pytest.mark.parametrize("asked", [("events",), ("history", "a*"), ("flags",)])
def test_only_excel_gets_the_byte_order_mark(flagwire, asked):
    plain, for_excel = (flagwire(*asked, form).out for form in ("--csv", "--excel"))
    assert (plain[0].isalpha(), for_excel) == (True, f"\ufeff{plain}")
    assert any("Zoë" in row for row in csv.reader(io.StringIO(plain)))


def test_an_empty_csv_is_its_header(flagwire):
    result = flagwire("events", "--csv", "--flag", "nothing")
    assert (len(result.out.splitlines()), result.err.splitlines()[0]) == (1, "No events match.")
