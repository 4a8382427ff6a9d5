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
    assert shown(undone, first) == [
        "Noor and Sam made 2 changes to a in production",
        "10:00:01, by Noor · Rollout: 10% → 50%",
        "10:00:02, by Sam · Rollout: 50% → 10%",
    ]
    assert shown(first, waiting(2, "b", "updated", description=["Added a rule"]))[2:] == [
        "a · Rollout: 10% → 50%",
        "b · Added a rule",
    ]


def test_many_authors_and_places_share_a_message_that_claims_only_what_they_share():
    backlog = [waiting(n, f"f{n}", who=f"p{n}", where=f"e{n}") for n in range(5)]
    assert shown(*backlog) == [
        "p0, p1 and 3 others turned off 5 flags in 5 environments",
        "f0 (e0), f1 (e1), f2 (e2), f3 (e3), f4 (e4)",
    ]


def test_an_outage_says_once_what_every_flag_went_through():
    off = [waiting(n, key, who="Sam") for n, key in enumerate("abc")]
    on = [waiting(10 + n, key, "enabled") for n, key in enumerate("abc")]
    assert shown(*off, *on) == [
        "Noor turned on 3 flags in production",
        "a, b, c",
        "For each: off by Sam, then on",
    ]


def test_a_lone_switch_leads_a_post_that_also_has_a_bulk_edits():
    bulk = [waiting(n, f"f{n}") for n in range(40)]
    assert shown(waiting(0, "new", "created"), *bulk, waiting(60, "wallet", who="Sam"))[0] == (
        "42 changes: wallet turned off in production; 40 flags turned off in production;"
        " new created in production"
    )
    assert shown(*bulk, waiting(60, "wallet", who="Sam"))[1:3] == [
        "Sam turned off wallet in production",
        "Noor turned off 40 flags in production",
    ]


def test_the_headline_puts_no_flag_in_anothers_environment():
    backlog = waiting(1, "a"), waiting(2, "a", where="qa"), waiting(3, "b", where="qa")
    assert shown(*backlog)[0] == "3 changes: a turned off in production and qa; b turned off in qa"


def test_one_flag_in_many_environments_is_named_and_so_is_production():
    places = ["dev", "eu", "production", "qa", "us"]
    backlog = [waiting(n, "wallet", where=place) for n, place in enumerate(places)]
    assert shown(*backlog)[0] == "Noor turned off wallet in production and 4 other environments"


def test_a_comment_is_kept_when_the_others_have_none():
    assert shown(waiting(1, "a", comment="Incident 12"), waiting(2, "b"))[1:] == [
        "a, b",
        "a · “Incident 12”",
    ]
    assert shown(waiting(1, "a", comment="Incident 12"), waiting(2, "a", "enabled"))[1:] == [
        "In order: off, then on",
        "10:00:01 · “Incident 12”",
    ]


@pytest.mark.parametrize(("key", "first"), [("a", "10:00:04 · Step 4"), ("f{}", "f9 · Step 9")])
def test_of_too_many_edits_the_newest_are_shown_and_the_rest_are_owned_to(key, first):
    lines = shown(
        *(waiting(n, key.format(n), "updated", description=[f"Step {n}"]) for n in range(12))
    )
    assert lines[lines.index("Earlier changes are left out. The newest:") + 1] == first
    assert lines[-1].endswith("Step 11")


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


def test_a_segments_deletion_is_not_told_as_one_more_edit():
    lines = shown(waiting(1, "beta", "segment.updated"), waiting(2, "beta", "segment.deleted"))
    assert "Noor deleted segment beta in production" in lines


@pytest.mark.parametrize(("key", "did"), [("beta", "segment.updated"), ("checkout/v2", "updated")])
def test_the_command_shows_all_the_changes_that_the_message_tells_of(key, did):
    [post] = posts([waiting(second, key, did) for second in range(3)])
    assert "--since 2026-03-14T10:00:00.000Z --until 2026-03-14T10:00:02.000Z" in post[-1]


def test_of_many_environments_production_is_named_and_not_one_that_only_starts_alike():
    names = ("product-demo", "production-test", "production", "qa", "dev")
    [title, *_] = shown(*(waiting(n, "a", where=name) for n, name in enumerate(names)))
    assert "in production and 4 other environments" in title


@pytest.mark.parametrize("ending", ["archived", "deleted"])
def test_the_headline_leaves_out_a_switch_of_a_flag_that_has_since_ended(ending):
    [headline, *_] = shown(
        waiting(1, "wallet", "enabled"), waiting(2, "wallet", ending, where=None)
    )
    assert headline == f"2 changes: wallet {ending}"
