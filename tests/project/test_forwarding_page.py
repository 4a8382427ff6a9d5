"""The messages that docs/forwarding.md shows are those that Slack is sent."""

from flagwire.destination_kit.kind import Address, Sending
from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline import translate
from flagwire.runtime import clock
from flagwire_cli.project.bundle import ROOT
from tests.support.backlogs import posts, waiting

PAGE = (ROOT / "docs/forwarding.md").read_text()


def as_shown(backlog):
    [lines] = posts(backlog, aim=1)
    text = "\n".join(lines)
    return f"```text\n{text}\n```"


def test_the_message_is_a_real_servers():
    [file] = (ROOT / "tests/captures/unleash/payloads").glob("10-strategy-update--strategy-update*")
    body = Message(file.read_bytes(), clock.now())
    delivery = Delivery("unleash", "default", body, "", {}, server_url="https://example.com")
    [event] = translate.read(delivery)
    link = "\n<https://example.com/projects/default/features/express-checkout|Open>"
    sending = Sending(event.but(occurred_at=event.vendor_time), Address(""), "", clock.now())
    assert as_shown([sending]).replace(link, " · Open") in PAGE


def test_the_group():
    backlog = [
        waiting(0, "gift-wrap", who="Sam"),
        waiting(40, "gift-wrap", "enabled"),
        waiting(41, "new-search", "enabled"),
        waiting(95, "wallet", who="Sam"),
    ]
    assert as_shown(backlog) in PAGE
