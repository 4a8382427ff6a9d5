"""`sync` and `connect --register`, against `flagwire local` and each vendor's stand-in."""

import pytest

from flagwire.sync.client import MAX_ANSWER_BYTES
from flagwire.vendors.unleash import api as unleash
from flagwire_cli.deployment import parameters
from tests.support.accounts import TOKEN
from tests.support.stand_ins import STAND_INS


@pytest.fixture(params=STAND_INS)
def account(request):
    started = STAND_INS[request.param]()
    started.create("checkout")
    yield started
    started.close()


def test_add_list_run_and_remove(flagwire, local, account):
    vendor = account.vendor
    added = flagwire(
        "sync", "add", vendor, "--api-url", f"{account.url}/api/", stdin=f"{TOKEN}\r\n"
    )
    assert (added.code, f"{vendor}/default: 1 flag; imported 1," in added.out) == (0, True)
    assert [row["enabled"] for row in flagwire("flags", "--vendor", vendor, "--json").rows] == [
        False
    ] * 2
    stored = local.stack.aws.ssm.get_parameter(Name=f"/flagwire/local/sync/{vendor}/default")
    assert stored["Parameter"]["Type"] == "SecureString"

    account.switch("checkout")
    before = local.stack.aws.dynamodb.scan(TableName=local.stack.settings.table)["Items"]
    assert "1 difference will count" in flagwire("sync", "run", vendor, "--dry-run").out
    after = local.stack.aws.dynamodb.scan(TableName=local.stack.settings.table)["Items"]
    assert [i for i in after if i not in before and i["sk"]["S"] != "recovery"] == []
    [row] = flagwire("sync", "list", "--json").rows
    assert (row["flags"], row["recovered"], row["alarm"]) == (1, 0, None)
    shown = [added, flagwire("sync", "list"), flagwire("doctor"), flagwire("connections")]
    assert ["last synced at" in each.words for each in shown] == [False, True, True, False]
    assert "CANARY" not in str(shown)

    assert flagwire("sync", "remove", vendor).code == 0
    assert (flagwire("sync", "list", "--json").rows, flagwire("sync", "run").code) == ([], 1)


@pytest.mark.parametrize(
    ("token", "options", "fault", "message"),
    [
        ("wrong", (), None, "does not accept the token"),
        ("", (), None, "that is no token"),
        (TOKEN, (), (403, {}, {}), "the token or the plan does not allow this"),
        (TOKEN, (), (200, b"<html>", {}), "check --api-url"),
        (TOKEN, (), (302, b"", {"Location": "/login"}), "check --api-url"),
        (TOKEN, ("--project", "nowhere"), None, "is not one project"),
        (TOKEN, ("--api-url", "http://example.com"), None, "must start with https://"),
        (TOKEN, ("other",), None, "there is no connection"),
    ],
)
def test_a_mistake_gets_one_line_and_saves_nothing(
    flagwire, account, token, options, fault, message
):
    account.fault = lambda asked: fault
    result = flagwire(
        "sync", "add", account.vendor, "--api-url", account.url, *options, stdin=token
    )
    assert (result.code, len(result.err.splitlines()), message in result.err) == (1, 1, True)
    assert flagwire("sync", "list", "--json").rows == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sync", "add", "statsig"), "cannot be synced"),
        (("sync", "add", "unleash"), "pass your server's as --api-url"),
        (("connect", "growthbook", "--register"), "cannot make a webhook"),
        (("connect", "flagsmith", "--api-url", "https://example.com"), "goes with --register"),
        (("connect", "flagsmith", "--organisation", "1"), "goes with --register"),
        (("connect", "unleash", "--register", "--organisation", "1"), "leave out --organisation"),
    ],
)
def test_what_a_vendor_cannot_do(flagwire, arguments, message):
    assert message in flagwire(*arguments, stdin=TOKEN).err


@pytest.mark.parametrize("account", ["flagsmith", "launchdarkly", "unleash"], indirect=True)
def test_register_makes_one_webhook_and_keeps_no_token(flagwire, local, account):
    vendor, others = account.vendor, len(account.webhooks)
    command = ("connect", vendor, "made", "--register", "--api-url", account.url)
    assert flagwire(*command, stdin="wrong").code == 1
    assert parameters.read(local.stack, vendor, "made") is None

    results = [flagwire(*command, *more, stdin=TOKEN) for more in ((), (), ("--rotate",))]
    assert [result.out.split()[0] for result in results] == ["Made", "Updated", "Updated"]
    [webhook] = account.webhooks[others:]
    (new, old), _, server_url = parameters.read(local.stack, vendor, "made")
    assert server_url == (account.url if vendor == "unleash" else None)
    settings = webhook.get("parameters", webhook)
    assert settings["url"] == f"{local.stack.api_url}/{vendor}/made"
    assert settings.get("secret", settings.get("authorization")) == new != old
    stored = local.stack.aws.ssm.get_parameters_by_path(
        Path="/flagwire", Recursive=True, WithDecryption=True
    )
    assert TOKEN not in str([stored, results])
    assert new not in str(results)


@pytest.mark.parametrize("account", ["launchdarkly", "unleash"], indirect=True)
@pytest.mark.parametrize("words", [("sync", "add"), ("connect", "--register")])
def test_a_refused_token_is_told_of_the_vendors_other_instances(flagwire, account, words):
    result = flagwire(*words, account.vendor, "--api-url", account.url, stdin="wrong")
    [line] = result.err.splitlines()
    hosts = ("https://app.eu.launchdarkly.com (EU)", "https://app.launchdarkly.us (federal)")
    assert [host in line for host in hosts] == [account.vendor == "launchdarkly"] * 2


def test_unleash_is_asked_for_the_types_that_its_form_does_not_offer():
    assert {"feature-deleted", "segment-updated", "strategy-order-changed"} < set(unleash.TYPES)
    assert {"feature-favorited", "features-exported"}.isdisjoint(unleash.TYPES)


@pytest.mark.parametrize("account", ["unleash"], indirect=True)
def test_an_answer_that_is_too_long_is_not_blamed_on_the_url(flagwire, account):
    account.fault = lambda asked: (200, b" " * (MAX_ANSWER_BYTES + 1), {})
    result = flagwire("sync", "add", "unleash", "--api-url", account.url, stdin=TOKEN)
    [line] = result.err.splitlines()
    assert (result.code, "answer is too long" in line, "--api-url" in line) == (1, True, False)


@pytest.mark.parametrize("account", ["unleash"], indirect=True)
def test_elsewhere_outlasts_a_change_of_server(flagwire, account):
    moved = STAND_INS["unleash"]()
    moved.create("checkout")
    try:
        flagwire("sync", "add", "unleash", "--api-url", account.url, "--elsewhere", stdin=TOKEN)
        added = flagwire("sync", "add", "unleash", "--api-url", moved.url, stdin=TOKEN)
        [row] = flagwire("sync", "list", "--json").rows
    finally:
        moved.close()
        flagwire("sync", "remove", "unleash")
    assert (row["api_url"], row["elsewhere"]) == (moved.url, True)
    assert "Lambda will not sync it" in added.out
