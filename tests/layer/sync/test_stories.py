"""Each story from a real server gives what tests/stories/README.md says."""

from pathlib import Path

import pytest

from tests.support import stories
from tests.support.follower import beliefs
from tests.support.payloads import assert_events
from tests.support.stories import FlagsmithStory, UnleashStory

LAB, LAB_ENVIRONMENTS = ("lab", 9), {"production": 17, "staging": 18}
OFF_BY_COMPARISON = {"type": "flag.disabled", "via": "comparison", "late": False}
ON_BY_WEBHOOK = {"type": "flag.enabled", "via": "webhook", "late": False}
with_and_without_sync = pytest.mark.parametrize("has_sync", [True, False], ids=["sync", "no sync"])


@pytest.fixture
def flagsmith(synced_at):
    return lambda *story: FlagsmithStory(synced_at("flagsmith"), *story)


@pytest.fixture
def unleash(synced_at):
    def start(name, has_sync=True, **options):
        story = UnleashStory(synced_at("unleash"), name, **options)
        if has_sync:
            story.synced.add()
        return story

    return start


def add_sync(story):
    story.until("23:34:15")
    story.synced.add()


def test_every_story_is_played():
    tests = Path(__file__).read_text()
    names = [file.stem for file in stories.FOLDER.glob("*.jsonl")]
    assert [name for name in names if f'"{name}"' not in tests] == [] != names


@pytest.mark.parametrize(
    ("name", "project", "environments", "flag", "switched_in"),
    [
        (
            "flagsmith-new-flag-in-v2",
            ("vtwo", 10),
            {"production": 19},
            ("23:34:33.840650", "v2_new", 55),
            "production",
        ),
        (
            "flagsmith-new-flag-in-v1-and-v2",
            LAB,
            LAB_ENVIRONMENTS,
            ("23:34:34.060878", "mixed_new", 56),
            "staging",
        ),
    ],
    ids=["v2", "v1 and v2"],
)
def test_a_new_flags_lost_switch_off_is_found(
    flagsmith, name, project, environments, flag, switched_in
):
    story, key = flagsmith(name, project, environments), flag[1]
    story.create("23:33:50", "bystander", 1)
    add_sync(story)
    story.create(*flag)
    story.switch("23:34:44.600", key, switched_in)
    story.finish()
    expected = OFF_BY_COMPARISON | {"resource.key": key, "environment": switched_in}
    assert_events(story.switches(), [expected])
    assert beliefs(story.cloud.published()) == {(key, switched_in): False}
    assert story.synced.state() == story.account.state()


def test_a_switch_in_a_clone_that_sync_has_not_yet_seen_cannot_be_known(flagsmith):
    story = flagsmith("flagsmith-cloned-environment", LAB, LAB_ENVIRONMENTS)
    story.create("23:33:59.357141", "cloned", 43, "x")
    add_sync(story)
    story.until("23:34:35")
    account, flag = story.account, story.account.flags["cloned"]
    account.environments.append("production-eu")
    account.ids["production-eu"] = 25
    flag.enabled["production-eu"], flag.value["production-eu"] = True, "x"
    story.switch("23:34:45.541", "cloned", "production-eu")
    story.finish()
    assert story.cloud.published() == []
    assert story.synced.state()["cloned", "production-eu"] == (False, False, "x")


def test_a_flag_outlives_its_cancelled_schedule(flagsmith):
    story = flagsmith("flagsmith-cancelled-schedule", LAB, LAB_ENVIRONMENTS)
    story.create("23:33:51.074265", "cancel_lost", 30, "x")
    add_sync(story)
    story.switch("23:34:44.388", "cancel_lost")
    story.finish()
    expected = [{"type": "audit.recorded"}, OFF_BY_COMPARISON | {"environment": "production"}]
    assert_events(story.cloud.published(), expected)
    assert story.synced.state() == story.account.state()


@with_and_without_sync
def test_an_off_that_arrives_five_minutes_after_the_next_on_is_late(flagsmith, has_sync):
    story = flagsmith("flagsmith-delayed-five-minutes", LAB, {"production": 17})
    story.create("23:33:51.582041", "slow", 31, "x")
    if has_sync:
        add_sync(story)
    story.switch("23:34:22.961", "slow")
    story.switch("23:34:44.080", "slow")
    story.finish()
    late_off = {"type": "flag.disabled", "via": "webhook", "late": True}
    assert_events(story.switches(), [ON_BY_WEBHOOK, late_off])
    assert story.synced.state() == story.account.state()


def test_production_is_not_deleted_by_a_token_that_sees_only_staging(flagsmith):
    story = flagsmith("flagsmith-restricted-token", ("restricted", 12), {"staging": 24})
    story.create("23:34:08.483609", "checkout", 54)
    add_sync(story)
    story.until("23:37:10")
    assert story.synced.state()["checkout", "production"][0] is False
    story.finish()
    assert story.synced.state()["checkout", "production"][0] is True
    assert [each for each in story.synced.told() if each[0] != "audit.recorded"] == [
        ("flag.disabled", "checkout", "production", "webhook"),
        ("flag.enabled", "checkout", "production", "webhook"),
    ]


@with_and_without_sync
def test_an_archiving_says_where_it_was_on_and_the_off_says_who_revived_it(unleash, has_sync):
    story = unleash("unleash-archive-then-revive", has_sync)
    story.finish()
    expected = [
        {"type": "flag.created"},
        ON_BY_WEBHOOK,
        {"type": "flag.archived", "live_in": ["production"], "late": False},
        {"type": "flag.restored"},
        OFF_BY_COMPARISON | {"environment": "production", "actor.email": "noor@example.com"},
    ]
    assert_events(story.cloud.published(), expected)


@with_and_without_sync
def test_a_follower_forgets_a_flag_that_is_deleted_and_made_again(unleash, has_sync):
    story = unleash("unleash-delete-then-recreate", has_sync)
    story.until("23:37:10")
    assert beliefs(story.cloud.published()) == {("m-recreate", "production"): True}
    story.finish()
    assert beliefs(story.cloud.published()) == {}
    life = ("created", "enabled", "archived", "deleted", "created")
    assert_events(
        story.cloud.published(), [{"type": f"flag.{each}", "late": False} for each in life]
    )


@with_and_without_sync
def test_an_environment_that_is_added_back_switches_off_each_flag_that_was_on(unleash, has_sync):
    story = unleash("unleash-environment-added-back", has_sync)
    story.until("23:45:30")
    # The story has one flag that is on. A second shows that none is missed.
    [body] = story.account.switch("bystander")
    story.cloud.post("unleash", body)
    story.finish()
    ons, offs = story.switches()[:2], story.switches()[2:]
    assert_events(ons, [ON_BY_WEBHOOK] * 2)
    assert_events(offs, [OFF_BY_COMPARISON] * 2)
    assert beliefs(story.cloud.published()) == {
        ("Case", "production"): False,
        ("bystander", "production"): False,
    }


def test_a_lost_creation_is_not_late_although_sync_listed_the_flag_first(unleash):
    story = unleash("unleash-import-makes-creation-late", lost=[392])
    story.until("23:38:01")
    assert [each[0] for each in story.synced.told()] == ["flag.enabled"]
    story.finish()
    created = {"type": "flag.created", "via": "audit_log", "late": False}
    assert_events(story.cloud.published(), [ON_BY_WEBHOOK, created])
    assert beliefs(story.cloud.published()) == {("m-lostcreate", "production"): True}


def test_a_switch_is_not_late_although_sync_read_the_flag_before_it_was_committed(unleash):
    story = unleash("unleash-import-makes-switch-late", has_sync=False, commits_after=0.3)
    story.until("23:37:00.700")
    # This reads a second later, which is after the switch's date.
    story.synced.add(then_wait=0)
    assert story.synced.state()["m-race", "production"][0] is False
    story.finish()
    assert_events(story.switches(), [ON_BY_WEBHOOK])
    assert story.synced.state() == story.account.state()


def test_an_added_strategy_is_a_change_of_targeting(unleash):
    story = unleash("unleash-strategy-add", has_sync=False)
    story.finish()
    assert_events(story.cloud.published(), [{"type": "flag.updated", "changes": ["targeting"]}])
