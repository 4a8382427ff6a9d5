"""Splitting a backlog: few posts, within each service's limits, with nothing lost."""

import json
import random
import re

import pytest
from slack_sdk.models.blocks import Block

from flagwire import destinations
from flagwire.destination_kit import groups
from tests.support.backlogs import posts, slack_lines, waiting

# In bytes, as each service documents it or has been seen to refuse.
LIMITS = {"slack": 11_000, "teams": 14_000, "mattermost": 16_383}
SLACK = destinations.load("slack")


@pytest.fixture(scope="module")
def thousand_switches():
    return [waiting(n, f"checkout-experiment-{n}") for n in range(1000)]


def test_which_kinds_are_chats():
    assert {name for name in destinations.names() if destinations.load(name).is_chat} == {*LIMITS}


@pytest.mark.parametrize("name", LIMITS)
def test_a_group_of_one_is_the_ordinary_message(name):
    kind, one = destinations.load(name), waiting(0, "a", overtaken=True)
    assert groups.split([one], kind) == [[one]]
    assert groups.post([one], kind) == kind.post(one)


def test_a_machine_gets_each_event():
    old, new = waiting(0, "a"), waiting(1, "a")
    assert groups.split([new, old], destinations.load("webhook")) == [[old], [new]]
    assert groups.split([], SLACK) == []


@pytest.mark.parametrize("name", LIMITS)
def test_a_thousand_switches_are_all_named_in_a_few_posts(name, thousand_switches):
    kind = destinations.load(name)
    bodies = [groups.post(group, kind).body for group in groups.split(thousand_switches, kind)]
    assert len(bodies) <= 3
    assert max(map(len, bodies)) <= LIMITS[name]
    named = re.findall(rb"checkout-experiment-(\d+)", b" ".join(bodies))
    assert sorted(map(int, named)) == list(range(1000))


@pytest.mark.parametrize("did", ["updated", "disabled"])
def test_a_kill_switch_goes_first_and_alone_after_a_bulk_edit(did):
    bulk = [waiting(n, f"f{n}", did) for n in range(100)]
    kill = waiting(200, "wallet", who="Sam")
    assert groups.split([*bulk, kill], SLACK) == [[kill], bulk]


def test_many_authors_and_places_still_give_few_posts():
    backlog = [
        waiting(n, f"f{n}", "updated" if n % 2 else "disabled", f"p{n}", f"e{n}")
        for n in range(300)
    ]
    assert [len(group) for group in groups.split(backlog, SLACK)] == [150, 150]
    assert len(groups.split(backlog, SLACK, aim=1)) == 1


@pytest.mark.parametrize(("live_in", "named"), [(["qa"], 50), (None, 50), ([], 20)])
def test_an_ending_is_always_named_unless_the_flag_was_known_to_be_off(live_in, named):
    backlog = [waiting(n, f"old{n}", "archived", where=None, live_in=live_in) for n in range(50)]
    assert str(posts(backlog)).count("old") == named


def test_a_flag_that_fills_several_posts_keeps_its_order():
    backlog = [
        waiting(n, "wallet", "disabled" if n < 90 else "enabled", where=f"{n % 90}{'e' * 95}")
        for n in range(180)
    ]
    split = groups.split(backlog, SLACK)
    assert len(split) > 1
    assert [sending for group in split for sending in group] == backlog


def random_backlog(seed):
    chance = random.Random(seed)
    filler = chance.choice(["", "", "&" * 120, "\U0001f600" * 120, "<@>" * 40])
    types = ["enabled", "disabled"] * 3 + ["updated", "archived", "restored", "deleted", "created"]
    flags, people, places = (chance.choice([1, 3, 30]) for _ in range(3))
    return [
        waiting(
            second,
            f"flag{chance.randrange(flags)}x{filler}",
            chance.choice([*types, "segment.updated", "audit.recorded"]),
            chance.choice([None, f"{chance.randrange(people)}{filler}"]),
            chance.choice([None, f"{chance.randrange(places)}{filler}"]),
            overtaken=chance.random() < 0.1,
            late=chance.random() < 0.1,
            replayed=chance.random() < 0.1,
            comment=filler * 5,
            description=[f"{n}{filler}" for n in range(chance.choice([0, 0, 1, 12]))],
        )
        for second in chance.sample(range(100), chance.choice([2, 5, 20, 60]))
    ]


@pytest.mark.parametrize("seed", range(16))
def test_any_backlog_is_counted_named_and_within_slacks_limits(seed):
    backlog = random_backlog(seed)
    split = groups.split(backlog, SLACK, aim=1 + seed % 4)
    assert sorted(id(each) for group in split for each in group) == sorted(map(id, backlog))
    for group in split:
        body = groups.post(group, SLACK).body
        blocks, lines = json.loads(body)["blocks"], slack_lines(body)
        assert len(blocks) <= 50
        assert len(body) <= LIMITS["slack"] or len(group) == 1
        assert all(Block.parse(block).to_dict() == block for block in blocks)
        footers = re.findall(r"(?m)(?:(\d+) changes, )?2026-03-14 [^Z\n]* UTC$", "\n".join(lines))
        assert sum(int(count or 1) for count in footers) == len(group)
        for event in (sending.event for sending in group):
            if event.type in ("flag.enabled", "flag.disabled", "flag.archived", "flag.deleted"):
                assert event.resource.key.partition("x")[0] + "x" in str(lines)
