"""What is said of one event."""

import shlex

import pytest

from flagwire.destination_kit import message
from flagwire.model.event import Snapshot
from tests.support.backlogs import TEN, waiting


def said(*arguments, **fields):
    sending = waiting(0, *arguments, **fields)
    return message.of(sending.event, overtaken=sending.overtaken)


def test_a_plain_switch_says_nothing_twice():
    plain = said("wallet", changes=["enabled"], before=Snapshot(enabled=True))
    assert plain.title == "Noor turned off wallet in production"
    assert plain.lines == ["unleash / storefront / production · 2026-03-14 10:00:00 UTC"]


@pytest.mark.parametrize(
    ("fields", "start", "notes"),
    [
        ({"overtaken": True}, "[overtaken] Noor", ["Overtaken"]),
        ({"late": True}, "[late] Noor", ["Late"]),
        ({"late": True, "overtaken": True}, "[late] Noor", ["Late"]),
        ({"late": True, "already_told": "comparison"}, "[repeat] Noor", ["Not a new change"]),
        (
            {"late": True, "already_told": "connection", "overtaken": True},
            "[overtaken] [repeat] Noor",
            ["Overtaken", "Not a new change"],
        ),
        ({"replayed": True}, "[replayed] Noor", ["Replayed"]),
        ({"via": "comparison", "who": None}, "wallet was", ["Found by comparison"]),
        ({"via": "comparison"}, "Noor", [message.SIDE_EFFECT.note]),
    ],
)
def test_whether_it_is_still_so(fields, start, notes):
    content = said("wallet", **fields)
    assert content.title.startswith(start)
    assert [note.partition(":")[0] for note in content.notes] == notes


@pytest.mark.parametrize(
    ("where", "live_in", "expected"),
    [
        (None, ["dev", "production"], ["It was on in production and dev."]),
        (None, [*"abcdefg", "production"], ["It was on in production, a, b, c, d and 3 more."]),
        (None, [], ["It was off in every environment that flagwire knows of."]),
        (None, None, []),
        ("qa", ["qa"], ["It was on there."]),
        ("qa", [], ["It was off there."]),
    ],
)
def test_an_ending_says_where_the_flag_was_on(where, live_in, expected):
    assert said("wallet", "deleted", where=where, live_in=live_in).changes == expected


@pytest.mark.parametrize(
    ("fields", "has_command"),
    [
        ({"changes": ["targeting"]}, True),
        ({"changes": ["value"], "description": ["Value: 1 → 2"]}, False),
        ({"changes": ["value"], "description": ["Value: “…a” → “…b”"]}, True),
        ({"changes": ["value"], "description": [f"Value, {n}: 1 → 2" for n in range(9)]}, True),
    ],
)
def test_what_is_left_out_is_one_command_away(fields, has_command):
    command = "flagwire history wallet --environment production --diff"
    assert said("wallet", "updated", **fields).command == (command if has_command else None)


@pytest.mark.parametrize("key", ["two words", "$(date)", "-h", "a`b", "www.example.com"])
def test_a_command_holds_no_text_that_a_shell_or_a_chat_would_act_on(key):
    command = said(key, "updated", where=key).command
    assert shlex.split(command) == ["flagwire", "events", "--since", TEN, "--until", TEN, "--json"]


@pytest.mark.parametrize(
    ("environment", "tag"),
    [
        ("本番", "env:本番"),
        ("prüfung", "env:prüfung"),
        ("हिन्दी", "env:हिन्दी"),
        ("a:b,c", "env:a_b_c"),
    ],
)
def test_a_tag_keeps_the_letters_of_any_script(environment, tag):
    assert tag in message.tags(waiting(0, "wallet", where=environment).event)
