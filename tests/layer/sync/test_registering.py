"""`connect --register`, where the account is not a fresh one."""

import io
import sys
from copy import deepcopy

import pytest

from flagwire import vendors
from flagwire.runtime.deadline import Deadline
from flagwire.sync.client import Client
from flagwire.vendors.launchdarkly.api import policy
from flagwire_cli.commands.connect import connect
from flagwire_cli.console import secret_input
from flagwire_cli.deployment import parameters
from flagwire_cli.problem import Problem
from tests.support.accounts import TOKEN
from tests.support.stand_ins import STAND_INS

SWITCHES = {"flagsmith": "enabled", "launchdarkly": "on", "unleash": "enabled"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Operator:
    def __init__(self, vendor, cloud, monkeypatch, capsys):
        self.account = STAND_INS[vendor]()
        self.account.webhooks = []
        self._stack, self._monkeypatch, self._capsys = cloud.stack, monkeypatch, capsys
        monkeypatch.setattr(secret_input.getpass, "getpass", lambda prompt: TOKEN)

    def register(self, typed=None, **options):
        """All that is printed. The token is piped, unless something is typed at a terminal."""
        stdin = io.StringIO(TOKEN) if typed is None else Terminal(typed)
        self._monkeypatch.setattr(sys, "stdin", stdin)
        account = self.account
        connect(self._stack, account.vendor, "made", register=True, api_url=account.url, **options)
        return "".join(self._capsys.readouterr())

    def stored_secrets(self):
        connection = parameters.read(self._stack, self.account.vendor, "made")
        return connection.secrets if connection else ()

    def vendors_secrets(self):
        settings = (each.get("parameters", each) for each in self.account.webhooks)
        return [each.get("secret", each.get("authorization")) for each in settings]

    def duplicate_webhook(self):
        id_ = {"_id": "1"} if self.account.vendor == "launchdarkly" else {"id": 1}
        self.account.webhooks.append(deepcopy(self.account.webhooks[0]) | id_)


@pytest.fixture(params=SWITCHES)
def operator(request, cloud, monkeypatch, capsys):
    made = Operator(request.param, cloud, monkeypatch, capsys)
    yield made
    made.account.close()


def at(vendor):
    return pytest.mark.parametrize("operator", [vendor], indirect=True)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ([True, True], [True, True], "Updated 2 webhooks"),
        ([False, True], [False, True], "Left "),
        ([False, False], [True, False], "which was disabled"),
    ],
)
def test_several_webhooks_all_get_the_secret_and_one_at_least_is_on(operator, before, after, said):
    operator.register()
    operator.duplicate_webhook()
    switch = SWITCHES[operator.account.vendor]
    for webhook, is_enabled in zip(operator.account.webhooks, before, strict=True):
        webhook[switch] = is_enabled
    assert said in operator.register(rotate=True)
    assert [each[switch] for each in operator.account.webhooks] == after
    assert operator.vendors_secrets() == [operator.stored_secrets()[0]] * 2


@pytest.mark.parametrize(("refused_write", "secrets"), [(1, 1), (2, 2)])
def test_a_rotation_that_stops_half_way_leaves_no_webhook_refused(operator, refused_write, secrets):
    operator.register()
    operator.duplicate_webhook()
    account = operator.account
    account.asked.clear()
    account.fault = lambda asked: (
        (403, {}, {}) if sum(e.method != "GET" for e in account.asked) == refused_write else None
    )
    with pytest.raises(Problem, match="nothing was saved" if secrets == 1 else "secret was saved"):
        operator.register(rotate=True)
    assert set(operator.vendors_secrets()) == set(operator.stored_secrets())
    assert len(operator.stored_secrets()) == secrets
    account.fault = lambda asked: None
    operator.register()
    assert operator.vendors_secrets() == [operator.stored_secrets()[0]] * 2


def test_register_says_whether_it_made_the_webhook(operator):
    account, reader = operator.account, vendors.reader(operator.account.vendor)
    headers = {**reader.headers, "Authorization": account.authorization.format(TOKEN)}
    api = Client(account.url, headers, Deadline(30))
    assert reader.register(api, "https://hooks.example/x", "first") is True
    assert reader.register(api, "https://hooks.example/x", "second") is False
    assert operator.vendors_secrets() == ["second"]


@at("launchdarkly")
def test_a_narrowed_policy_is_kept_and_a_missing_one_is_given(operator):
    operator.register()
    assert "policy" not in operator.register()
    [webhook] = operator.account.webhooks
    narrow = [{"effect": "allow", "actions": ["updateOn"], "resources": ["proj/shop:env/*:flag/*"]}]
    webhook["statements"] = narrow
    assert "Kept the policy of webhook 0" in operator.register(rotate=True)
    assert webhook["statements"] == narrow
    del webhook["statements"]
    assert "had no policy" in operator.register()
    assert webhook["statements"] == policy.EVERYTHING_READ


@at("unleash")
def test_a_narrowed_integration_is_kept(operator):
    operator.register()
    assert "Kept" not in operator.register()
    narrow = {"projects": ["shop"], "environments": ["production"], "events": ["feature-created"]}
    operator.account.webhooks[0] |= narrow
    operator.account.webhooks[0]["parameters"] |= {"customHeaders": "{}", "bodyTemplate": "x"}
    said = operator.register(rotate=True)
    [webhook] = operator.account.webhooks
    assert {name: webhook[name] for name in narrow} == narrow
    assert set(webhook["parameters"]) == {"url", "authorization", "customHeaders"}
    for words in ("projects shop", "environments production", "Kept the events", "body template"):
        assert words in said


@at("flagsmith")
class TestSeveralOrganisations:
    @pytest.fixture(autouse=True)
    def organisations(self, operator):
        first = operator.account.ORGANISATION
        operator.account.page_size = 2
        operator.account.organisations += [
            first | {"id": 2, "name": "Client\x1b[2J"},
            first | {"id": 3, "name": "Visited", "role": "USER"},
            first | {"id": 4, "name": "Side Project"},
        ]

    def owners(self, operator):
        return [each["owner"] for each in operator.account.webhooks]

    def test_a_piped_token_is_told_how_to_choose(self, operator):
        listed = r"--organisation, from 1 \(Harbour Goods\), 2 \(.*\), 4 \(Side Project\)$"
        with pytest.raises(Problem, match=listed):
            operator.register()
        assert (self.owners(operator), operator.stored_secrets()) == ([], ())

    def test_a_terminal_is_asked(self, operator):
        said = operator.register(typed="1, side project\n")
        assert self.owners(operator) == ["1", "4"]
        assert ("Made 2 webhooks" in said, "\x1b[2J" in said) == (True, False)

    @pytest.mark.parametrize("typed", ["", "\n", "3\n", "1, nowhere\n"])
    def test_a_wrong_answer_changes_nothing(self, operator, typed):
        with pytest.raises(Problem, match="nothing was saved"):
            operator.register(typed=typed)
        assert (self.owners(operator), operator.stored_secrets()) == ([], ())

    def test_those_that_exist_are_updated_without_asking(self, operator):
        operator.register(organisation_names=["4"])
        operator.register(rotate=True)
        assert self.owners(operator) == ["4"]
        said = operator.register(rotate=True, organisation_names=["Harbour Goods"])
        assert "Made 1 webhook and updated 1 webhook" in said
        operator.account.webhooks[0]["enabled"] = False
        operator.register(rotate=True)
        assert operator.vendors_secrets() == [operator.stored_secrets()[0]] * 2
        assert [each["enabled"] for each in operator.account.webhooks] == [False, True]

    def test_one_that_is_closed_to_the_token_does_not_block_the_others(self, operator):
        operator.account.fault = lambda asked: (403, {}, {}) if "/1/" in asked.path else None
        assert "Left out Harbour Goods" in operator.register(organisation_names=["4"])
        assert self.owners(operator) == ["4"]
