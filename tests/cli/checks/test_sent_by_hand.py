"""What `flagwire send` sent is never taken for the vendor's delivery."""

import pytest

from flagwire_cli.checks import connections
from tests.support.payloads import batch, encode, toggle


@pytest.fixture
def send(flagwire, tmp_path):
    def run(vendor, body):
        (tmp_path / "body.json").write_bytes(encode(body))
        result = flagwire("send", vendor, tmp_path / "body.json")
        assert result.code == 0, result.err

    return run


def test_a_file_hides_neither_refusals_nor_the_vendors_own_environments(flagwire, local, send):
    def findings():
        rows = flagwire("doctor", "--json").rows
        return [(row["level"], row["text"]) for row in rows if row["subject"] == "unleash/default"]

    local.post("unleash", toggle(1, True), secret="guess")
    send("unleash", toggle(2, False, "sample"))
    delivery, refusals = findings()
    assert delivery == ("note", "has a secret, but no event from the vendor in 30 days")
    assert (refusals[0], "1 request refused" in refusals[1]) == ("problem", True)

    local.post("unleash", toggle(3, True, environment="prod"))
    found = findings()
    assert [level for level, _ in found] == ["ok", "note", "note"]
    assert "environments prod, so a rule on `production` will not" in str(found)


def test_sending_the_vendors_event_again_leaves_it_the_vendors(local, send):
    def last_delivery():
        delivered = {}
        list(connections.check(local.stack, delivered))
        return delivered["statsig/default"]

    local.post("statsig", batch([1]))
    delivered_at = last_delivery()
    for numbers in ([1], [1, 2]):
        send("statsig", batch(numbers))
        assert last_delivery() == delivered_at != ""
