"""Absence proves a deletion only for what the same token has listed before."""

from contextlib import contextmanager

import pytest

from flagwire.sync import source, visibility
from flagwire.sync.handler import SyncNeedsAttention
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.problem import Problem
from tests.support.formats import restore


@contextmanager
def hidden(account, environment=None, flag=None):
    """The API leaves these out, while they live on."""
    environments, flags = account.environments, account.flags
    account.environments = [name for name in environments if name != environment]
    account.flags = {key: each for key, each in flags.items() if key != flag}
    yield
    account.environments, account.flags = environments, flags


def change_token(synced):
    synced.account.authorization += "-second"
    synced.add(token_ending="-second")


@pytest.mark.parametrize("what", [{"environment": "production"}, {"flag": "banner"}], ids=str)
@pytest.mark.parametrize("when", ["before", "after", "after a wider token"])
def test_what_is_hidden_stays_as_its_webhooks_left_it(synced, what, when):
    account = synced.account
    if when == "after a wider token":
        synced.add()
    if when == "before":
        synced.send(account.switch("banner"))
    with hidden(account, **what):
        change_token(synced)
    if when != "before":
        synced.send(account.switch("banner"))
    with hidden(account, **what):
        synced.settle()
    assert synced.state()["banner", "production"][0] is True
    assert synced.told() == [("flag.enabled", "banner", "production", "webhook")]


def test_what_the_token_did_list_is_deleted_even_if_it_is_given_again(synced):
    synced.add()
    synced.account.delete("banner")
    synced.account.environments = ["staging"]
    synced.add()
    synced.settle()
    assert synced.state() == synced.account.state()
    assert [each[:2] for each in synced.told()] == [("flag.deleted", "banner")]


def test_an_environment_that_a_webhook_shows_to_be_hidden_is_not_deleted_again(synced):
    synced.add()
    with hidden(synced.account, "production"):
        synced.settle()
    synced.send(synced.account.switch("banner"))
    with hidden(synced.account, "production"):
        synced.settle()
    assert synced.state()["banner", "production"][0] is True


def test_what_the_last_release_imported_counts_as_listed(synced_at):
    synced = synced_at("growthbook")
    synced.account.delete("routes")
    restore(synced.cloud, "v2-sync", synced.account.url)
    synced.settle()
    assert ("flag.deleted", "routes", None, "comparison") in synced.told()


def test_what_there_is_no_room_to_remember_is_never_deleted(synced, monkeypatch):
    monkeypatch.setattr(visibility, "MAX_MARKS", 0)
    synced.add()
    with hidden(synced.account, flag="banner"):
        synced.settle()
    assert (synced.told(), synced.state()) == ([], synced.account.state())


def test_adding_says_what_the_token_sees(synced_at, capsys):
    synced = synced_at("flagsmith")
    synced.send(synced.account.switch("checkout") + synced.account.switch("banner"))
    synced.account.flags.pop("routes")
    with hidden(synced.account, "production", "banner"):
        synced.add()
    assert capsys.readouterr().out.splitlines()[-7:-1] == [
        "The token sees:",
        "  Depot: no environment, or no flag in any",
        "  Storefront: staging",
        "These are hidden from it, or deleted. They stay as their webhooks left them:",
        "  Storefront, environments: production",
        "  Storefront, flags: banner",
    ]


@pytest.mark.parametrize(
    ("vendor", "emptied"),
    [
        ("flagsmith", "environments"),
        ("flagsmith", "projects"),
        ("launchdarkly", "environments"),
        ("launchdarkly", "projects"),
        ("unleash", "projects"),
    ],
)
def test_a_token_that_sees_nothing_is_refused_or_raises_the_alarm(synced_at, vendor, emptied):
    synced = synced_at(vendor)
    all_of_them = getattr(synced.account, emptied)
    setattr(synced.account, emptied, [])
    with pytest.raises(Problem, match=r"sees no environment.*nothing was saved"):
        synced.add()
    assert list(source.load(synced.cloud.aws, LOCAL.stack)) == []

    setattr(synced.account, emptied, all_of_them)
    synced.add()
    state = synced.state()
    setattr(synced.account, emptied, [])
    with pytest.raises(SyncNeedsAttention, match="sees no environment"):
        synced.run()
    assert synced.state() == state
