import re

import pytest

from flagwire.pipeline.translate import PING
from flagwire.storage.connections import Connection
from flagwire_cli.deployment import parameters


def test_a_vendors_secret_is_read_stored_encrypted_and_never_shown(flagwire, local):
    result = flagwire("connect", "configcat", "eu", stdin="configcat_whsk_hidden\r\n")
    assert result.code == 0
    assert f"URL: http://127.0.0.1:{local.port}/configcat/eu\n" in result.out
    assert '"changes": ##ChangeDetails##' in result.out
    assert local.post("configcat", PING, "eu", "configcat_whsk_hidden").code == 200
    stored = local.stack.aws.ssm.get_parameter(Name="/flagwire/local/configcat/eu")["Parameter"]
    assert stored["Type"] == "SecureString"
    listed = flagwire("connections", "--json")
    assert {"vendor": "configcat", "connection": "eu", "status": "ready"}.items() <= listed.rows[
        1
    ].items()
    assert "hidden" not in str([result, listed, flagwire("connections"), local.errors.read_text()])


def test_a_secret_is_generated_where_the_vendor_takes_ours(flagwire, local):
    [secret] = re.findall(
        r"shown only now\): (\w{32})\n", flagwire("connect", "unleash", "made").out
    )
    assert local.post("unleash", PING, "made", secret).code == 200


@pytest.mark.parametrize(("name", "stdin"), [("empty", ""), ("blank", " \r\n")])
def test_empty_input_is_pointed_out_and_the_advice_mends_it(command, flagwire, name, stdin, local):
    result = flagwire("connect", "unleash", name, stdin=stdin)
    assert (result.code, "Secret (shown only now)" in result.out) == (0, True)
    assert "Standard input was empty, so a secret was generated" in result.err
    [advised] = re.findall(r"`flagwire (.*?)`", result.err)
    command(*advised.split(), stdin="the one I meant\n")
    command(*advised.replace("--rotate", "--finish-rotation").split())
    assert parameters.read(local.stack, "unleash", name).secrets == ("the one I meant",)


@pytest.mark.parametrize(("options", "stdin"), [(["asked", "--generate"], ""), (["own"], "s\n")])
def test_it_ends_by_naming_the_next_command(flagwire, local, options, stdin):
    result = flagwire("connect", "unleash", *options, stdin=stdin)
    assert result.err == ""
    assert result.out.endswith(f"flagwire forward add slack {' '.join(local.options)}\n")


def test_unleashs_address_is_kept_until_it_is_changed(flagwire, local):
    def after(*options):
        assert flagwire("connect", "unleash", "linked", *options).code == 0
        return parameters.read(local.stack, "unleash", "linked").server_url

    root = "http://unleash.internal:4242/flags"
    assert after("--api-url", f"{root}/api/") == root
    assert [after("--rotate"), after("--finish-rotation"), after("--environment", "a=b")] == [
        root
    ] * 3
    assert f"links to {root}" in flagwire("connections").out
    assert after("--api-url", "https://example.com") == "https://example.com"
    assert after("--api-url", "") is None


def test_flagships_url_holds_its_token_only_when_it_is_made(flagwire, local):
    [token] = re.findall(
        r"/flagship/made/(\w{32})\n", flagwire("connect", "flagship", "made", "--generate").out
    )
    assert local.post("flagship", PING, "made", token).code == 200
    listed = flagwire("connections").out
    assert "/flagship/made/<token>" in listed
    assert token not in listed + local.errors.read_text()


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (("flagsmith",), "other\n", "already has a secret"),
        (("flagsmith", "--generate", "--environment", "1=qa"), "", "already has a secret"),
        (("statsig", "new"), "\n", "no secret was given"),
        (("statsig", "--rotate"), "", "no secret was given"),
        (("statsig", "new"), "\x1b[200~pasted\n", "control characters"),
        (("statsig", "new", "--generate"), "", "cannot be generated"),
        (("statsig", "new", "--rotate"), "x\n", "no connection statsig/new"),
        (("statsig", "--rotate", "--finish-rotation"), "x\n", "choose one"),
        (("statsig", "a/b"), "x\n", "a connection's name"),
        (("statsig", "--environment", "production"), "", "ID=NAME"),
        (("statsig", "--environment", "x" * 5000 + "=qa"), "", "4 KB"),
        (("statsig", "new"), "first\nsecond\n", "several lines"),
        (("statsig", "new"), '{\n  "secret": "x"\n}\n', "is JSON, but not"),
        (("flagsmith", "new"), '{"secrets": []}', "is JSON, but not"),
        (("flagsmith", "new"), "[\n 1\n]", "several lines"),
        (("flagship", "new"), "a/b\n", "a URL's token"),
        (("unleash", "--api-url", "https://me:pass@example.com"), "", "user name or password"),
        (("unleash", "--api-url", "https://example.com/?token=x"), "", "root of the server"),
        (("unleash", "--api-url", "unleash.example.com"), "", "must start with"),
        (("flagship", "new"), "a%2Fb\n", "a URL's token"),
        (("flagship", "new"), "..\n", "a URL's token"),
        (("unleash", "new"), "sécret\n", "only ASCII"),
        (("posthog", "new"), "not-base64\n", "whsec_ and the base64"),
        (("launchdarky",), "x\n", "unknown vendor"),
    ],
)
def test_a_mistake_changes_nothing(flagwire, local, arguments, stdin, message):
    before = list(parameters.every(local.stack))
    result = flagwire("connect", *arguments, stdin=stdin)
    assert (result.code, len(result.err.splitlines())) == (1, 1)
    assert message in result.err
    assert list(parameters.every(local.stack)) == before


def test_rotation_and_environment_names_keep_each_other(flagwire, local):
    def after(*options, stdin=""):
        assert flagwire("connect", "growthbook", "r", *options, stdin=stdin).code == 0
        return parameters.read(local.stack, "growthbook", "r")

    assert after("--environment", "prod=production", stdin="old\n") == Connection(
        ("old",), {"prod": "production"}
    )
    assert after("--rotate", stdin="new\n") == Connection(("new", "old"), {"prod": "production"})
    assert after("--environment", "prod=", "--environment", "a=b=qa") == Connection(
        ("new", "old"), {"a=b": "qa"}
    )
    assert after("--finish-rotation") == Connection(("new",), {"a=b": "qa"})


def test_disconnect_asks_first(flagwire, local):
    flagwire("connect", "launchdarkly", "gone")
    assert flagwire("disconnect", "launchdarkly", "gone", stdin="\n").code == 1
    assert parameters.read(local.stack, "launchdarkly", "gone")
    assert flagwire("disconnect", "launchdarkly", "gone", stdin="y\n").code == 0
    assert (
        "no connection launchdarkly/gone"
        in flagwire("disconnect", "launchdarkly", "gone", "--yes").err
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_json_is_read_whole(flagwire, local, encoding):
    text = '{\r\n  "secrets": ["new", "old"],\r\n  "environments": {"7": "qa"}\r\n}\r\n'
    assert flagwire("connect", "flagsmith", encoding, stdin=text.encode(encoding)).code == 0
    stored = parameters.read(local.stack, "flagsmith", encoding)
    assert stored == Connection(("new", "old"), {"7": "qa"})


def test_a_secret_stays_under_its_own_kms_key(flagwire, local):
    ssm, name = local.stack.aws.ssm, "/flagwire/local/unleash/keyed"
    ssm.put_parameter(Name=name, Value="old", Type="SecureString", KeyId="alias/ours")
    assert flagwire("connect", "unleash", "keyed", "--rotate", stdin="new").code == 0
    filters = [{"Key": "Name", "Values": [name]}]
    [found] = ssm.describe_parameters(ParameterFilters=filters)["Parameters"]
    assert (found["KeyId"], found["Version"]) == ("alias/ours", 2)


def test_a_generated_secret_fits_its_vendors_scheme(flagwire):
    assert "shown only now): whsec_" in flagwire("connect", "posthog", "made", "--generate").out
    assert "stored and published" in flagwire("send", "posthog", "--connection", "made").out
