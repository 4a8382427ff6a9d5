"""The words of a post that tells of many events."""

import pytest

from flagwire.model.event import Override
from tests.support.backlogs import posts, waiting

ROLLOUT = ["Rollout: 10% → 50%"]


def shown(*backlog):
    """One post's lines, without the footers."""
    [lines] = posts(backlog, aim=1)
    return [line for line in lines if not line.startswith(("unleash", "In full"))]


def test_a_bulk_edit():
    [post] = posts([waiting(n, f"f{n:03}", "updated", description=ROLLOUT) for n in range(300)])
    assert post == [
        "Noor changed 300 flags in production",
        ", ".join(f"f{n:03}" for n in range(20)) + ", and 280 more",
        "Rollout: 10% → 50%",
        "unleash / storefront / production · 300 changes, 2026-03-14 10:00:00 to 10:04:59 UTC",
        "In full: flagwire events --since 2026-03-14T10:00:00.000Z"
        " --until 2026-03-14T10:04:59.000Z --environment production",
    ]


def test_off_and_then_on_reads_as_on():
    assert shown(waiting(2, "a", "enabled"), waiting(1, "a", who="Sam")) == [
        "Noor turned on a in production",
        "In order: off by Sam, then on",
    ]
    flapping = [waiting(n, "b", "enabled" if n % 2 else "disabled") for n in range(6)]
    assert shown(waiting(1, "a"), waiting(2, "a", "enabled"), *flapping) == [
        "Noor turned on 2 flags in production",
        "a (off, then on), b (6 changes, ending off, then on)",
    ]


def test_a_late_event_is_never_the_last_word():
    backlog = waiting(1, "a", "enabled"), waiting(2, "a", late=True)
    assert shown(*backlog) == ["Noor turned on a in production", "In order: off, then on"]


def test_a_copy_is_not_a_further_switch():
    copy = waiting(2, "a", "enabled", id="copy", late=True, already_told="connection")
    assert shown(waiting(1, "a"), waiting(2, "a", "enabled"), copy)[1:] == [
        "In order: off, then on"
    ]


def test_a_comparison_and_its_webhook_are_one_change_with_its_author():
    found = waiting(2, "a", who=None, via="comparison")
    reported = waiting(1, "a", late=True, already_told="comparison")
    assert shown(found, reported) == ["Noor turned off a in production"]


def test_the_headline_names_the_switch_among_edits():
    edit = waiting(1, "a", "updated", description=ROLLOUT)
    assert shown(edit, waiting(2, "a", who="Sam")) == [
        "2 changes: a turned off in production",
        "Sam turned off a in production",
        "Noor changed the targeting of a in production",
        "Rollout: 10% → 50%",
    ]


def test_what_is_overtaken_stands_apart_and_is_not_in_the_headline():
    lines = shown(waiting(1, "a", overtaken=True), waiting(2, "b", overtaken=True), waiting(3, "c"))
    assert lines[:3] + lines[4:] == [
        "3 changes: c turned off in production",
        "Noor turned off c in production",
        "[overtaken] Noor turned off 2 flags in production",
        "a, b",
    ]


def test_a_switch_does_not_outlive_its_flag():
    ended = waiting(2, "a", "deleted", where=None, live_in=["production"])
    assert shown(waiting(1, "a", "enabled"), ended)[:4] == [
        "2 changes: a deleted",
        "Noor deleted a",
        "It was on in production.",
        "[overtaken] Noor turned on a in production",
    ]


def test_a_few_edits_are_each_described_and_end_with_the_newest():
    first = waiting(1, "a", "updated", description=ROLLOUT)
    undone = waiting(2, "a", "updated", who="Sam", description=["Rollout: 50% → 10%"])
    assert shown(undone, first)[1:] == [
        "10:00:01, by Noor · Rollout: 10% → 50%",
        "10:00:02, by Sam · Rollout: 50% → 10%",
    ]
    assert shown(first, waiting(2, "b", "updated", description=["Added a rule"]))[2:] == [
        "a · Rollout: 10% → 50%",
        "b · Added a rule",
    ]


def test_many_authors_and_places_share_a_message_that_claims_only_what_they_share():
    backlog = [waiting(n, f"f{n}", who=f"p{n}", where=f"e{n}", comment=f"{n}") for n in range(5)]
    assert shown(*backlog) == [
        "p0, p1 and 3 others turned off 5 flags in 5 environments",
        "f0 (e0), f1 (e1), f2 (e2), f3 (e3), f4 (e4)",
    ]


@pytest.mark.parametrize(
    ("did", "fields", "expected"),
    [
        ("disabled", {"who": None}, ["2 flags were turned off in production", "a, b"]),
        (
            "archived",
            {"where": None, "live_in": ["qa"]},
            ["Noor archived 2 flags", "a (was on in qa), b (was on in qa)"],
        ),
        (
            "overridden",
            {"override": Override(kind="segment", key="beta"), "after": None},
            ["Noor changed 2 overrides in production", "a for segment beta, b for segment beta"],
        ),
        ("segment.deleted", {"where": None}, ["Noor deleted 2 segments", "a, b"]),
        ("audit.recorded", {}, ["Noor made 2 changes in production", "a, b"]),
    ],
)
def test_a_title(did, fields, expected):
    assert shown(waiting(1, "a", did, **fields), waiting(2, "b", did, **fields))[:2] == expected
