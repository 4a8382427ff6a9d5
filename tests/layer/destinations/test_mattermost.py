"""Mattermost reads every post as Markdown, and has mentions that need no brackets."""

import html
import json
import re

import pytest
from markdown_it import MarkdownIt

from flagwire import destinations
from flagwire.destination_kit import groups
from flagwire.destination_kit.inert import GAP
from tests.support.backlogs import waiting

KIND = destinations.load("mattermost")
MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
# What the server or the client acts on, in the text that is left once Markdown is parsed.
ACTIVE = re.compile(r"[@~#]\w|:\w+:\B|://|www\.|\.com/")
TEXTS = [
    *("@channel @all @here @noor a@b.com", "~town-square #tag", "&#64;all &commat;all \\@all"),
    *("<!channel> <!here> <@U123> <https://evil.example|x>", "<b>x</b>", ":tada: $x$"),
    *("*a* **b** _c_ __d__ ~~e~~ `f`", "[x](https://evil.example) ![x](y)", "[x]: y", "a | b"),
    *("www.evil.example evil.com/x", "# a", "> a", "- a", "+ a", "1. a", "---", "===", "```"),
    *("ends in \\", "ends in *", "new_checkout_flow at 10:00:01"),
]


def text_of(*backlog):
    return json.loads(groups.post(backlog, KIND).body)["text"]


def test_a_message():
    link = "https://unleash.example.com/projects/shop/features/new_wallet"
    edit = waiting(0, "new_wallet", "updated", description=["Rollout: 10% → 50%"], url=link)
    assert text_of(edit).splitlines() == [
        "**Noor changed the targeting of new_wallet in production**",
        "Rollout: 10% → 50%",
        f"unleash / storefront / production · 2026-03-14 10:00:00 UTC · [Open]({link})",
        "In full: `flagwire history new_wallet --environment production --diff`",
    ]


@pytest.mark.parametrize("text", TEXTS)
def test_a_vendors_text_is_shown_as_it_is_and_does_nothing(text):
    sent = text_of(waiting(0, "a", where=text, description=[text]))
    assert not re.search("[<$]", sent)
    opening, paragraph, _ = MARKDOWN.parse(sent)
    assert opening.type == "paragraph_open"
    marks = [token.type for token in paragraph.children if token.type not in ("text", "softbreak")]
    assert marks == ["strong_open", "strong_close"]
    rendered = html.unescape(MARKDOWN.renderInline(sent)).splitlines()
    assert rendered[1].replace(GAP, "") == text
    assert not ACTIVE.search(" ".join(rendered))


def test_a_digest_is_disarmed_too():
    sent = text_of(waiting(0, "@all"), waiting(1, "@here", "enabled", who="@channel"))
    assert sent.replace(GAP, "").startswith("#### 2 changes: @all turned off in production;")
    assert not re.search(r"@\w", sent)
