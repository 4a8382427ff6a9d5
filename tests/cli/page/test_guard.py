import re

import pytest
from botocore import exceptions

from flagwire_cli.page.app import ROUTES, create
from tests.cli.page.conftest import TOKEN

PATHS = [re.sub("<.*>", "0" * 32, path) for path, _ in ROUTES.values()]


def test_no_view_opens_without_the_token(client, cloud, switch):
    switch(0, True)
    for path in (*PATHS, "/nowhere"):
        for query in ("", "?token=", "?token=wrong", "?token=%C3%A9%FF", f"?token={TOKEN}x"):
            answer = client.get(path + query)
            assert (answer.status_code, "Set-Cookie" in answer.headers) == (403, False)
            assert "checkout" not in answer.text
            assert cloud.stack.settings.stack not in answer.text.replace("localhost", "")


def test_the_token_is_kept_in_a_cookie_and_in_no_link(client):
    first = client.get(f"/?token={TOKEN}")
    assert {"HttpOnly", "SameSite=Strict"} <= set(first.headers["Set-Cookie"].split("; "))
    assert TOKEN not in first.text
    assert client.get("/flags").status_code == 200


@pytest.mark.parametrize("host", ["rebound.example", "127.0.0.1.example", "localhost:1", ""])
def test_another_host_name_is_refused_even_with_the_token(client, host):
    for path in ("/", "/static/page.css"):
        assert client.get(f"{path}?token={TOKEN}", headers={"Host": host}).status_code == 403


def test_every_answer_has_the_policy_and_nothing_can_be_posted(client):
    answers = [client.get("/"), client.get(f"/?token={TOKEN}"), client.get("/x"), client.post("/")]
    assert [each.status_code for each in answers] == [403, 200, 404, 405]
    for answer in answers:
        policy = answer.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert "unsafe" not in policy


@pytest.mark.parametrize(
    "address",
    [
        "/?since=soon",
        "/?since=1h&until=2h",
        "/?vendor=nobody",
        "/?type=nothing",
        "/?before=x",
        "/flags?at=9999-99-99",
        "/flags?left=production",
        "/flags?left=qa&right=QA",
        "/stale?for=soon",
        "/stale?after=-1",
        "/compare.csv?left=production",
        "/events.csv?type=nothing",
        "/flags?after=" + "x" * 2000,
    ],
    ids=lambda address: address[:30],
)
def test_a_mistaken_address_is_explained(get, address):
    page = get(address)
    assert (page.code, "That cannot be shown" in page.words) == (400, True)


@pytest.mark.parametrize(
    "address",
    [
        "/?since=999999999w",
        "/?since=1970-01-01&until=9999-12-31",
        "/?since=9999-12-31T23:59:59Z",
        "/?until=1970-01-01",
        "/?since=now&until=now",
        "/?since=1h&before=2020-01-01T00:00:00.000Z",
        "/?q=%00%FF&flag=%ED%A0%80&actor=%",
        "/flags?vendor=unleash&after=~~",
        "/flags?at=1970-01-01&versus=9999-12-31",
    ],
)
def test_an_odd_address_is_still_a_view(get, switch, address):
    switch(0, True)
    assert get(address).code == 200


@pytest.mark.parametrize(
    "error",
    [
        exceptions.ClientError({"Error": {"Code": "ExpiredTokenException"}}, "Query"),
        exceptions.UnauthorizedSSOTokenError(),
        exceptions.TokenRetrievalError(provider="sso", error_msg="Token has expired"),
        exceptions.LoginRefreshRequired(),
        RuntimeError(
            "Credentials were refreshed, but the refreshed credentials are still expired."
        ),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_expired_login_says_so_and_a_reload_uses_the_new_one(cloud, error):
    def expire(**_):
        raise error

    cloud.aws.dynamodb.meta.events.register("before-call", expire)
    for path in ("/", "/flags", "/health"):
        client = create(cloud.stack, TOKEN).test_client()
        refused = client.get(f"{path}?token={TOKEN}")
        assert (refused.status_code, "login has expired" in refused.text) == (401, True)
        assert client.get(path).status_code == 200
