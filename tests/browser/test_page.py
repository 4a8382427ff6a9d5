import json
import re
from datetime import datetime, timedelta
from urllib.parse import parse_qs, urljoin, urlsplit
from zoneinfo import ZoneInfo

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import fits
from tests.support.payloads import edited, toggle

HOSTILE = (
    "<img src=x onerror=alert(1)>\"'></title></svg><script>alert(2)</script>{{7*7}}/../?#\u202e"
)


def query(page):
    return {name: value for name, [value] in parse_qs(urlsplit(page.url).query).items()}


def listed(page):
    stamps = page.locator("#events time").evaluate_all("all => all.map(each => each.dateTime)")
    return list(map(datetime.fromisoformat, stamps))


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name).first.click()


def tour(page, summary):
    """Each view in turn, reached as a reader would reach it."""
    yield "timeline"
    with page.expect_navigation():
        page.locator("#events a", has_text=summary).first.click()
    yield "event"
    follow(page, "This flag's history")
    yield "flag"
    follow(page, re.compile("^Flags$"))
    yield "flags"
    follow(page, "in 24 hours")
    yield "differences"
    follow(page, re.compile("^Stale$"))
    page.goto(f"{page.url}?for=1s&environment=production")
    yield "stale"
    follow(page, re.compile("^Compare$"))
    follow(page, re.compile(" with "))
    yield "compare"
    follow(page, re.compile("^Health$"))
    yield "health"


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("width", [1280, 360])
def test_each_view_is_accessible_and_fits(visit, week, photograph, scheme, width):
    page = visit(week, width, color_scheme=scheme)
    for view in tour(page, "turned off express-checkout"):
        photograph(page, f"{view}-{scheme}-{width}")
        assert fits(page), view
        # axe would otherwise fetch the style sheet again from a script.
        found = Axe().run(page, options={"preload": False, "resultTypes": ["violations"]})
        assert found.violations_count == 0, found.generate_report()


def test_each_view_has_its_own_url_without_the_token(visit, week):
    page = visit(week)
    views = {(page.url, page.title()) for _ in tour(page, "express-checkout")}
    assert len(dict(views)) == 8
    for url, title in views:
        page.goto(url)
        assert (page.title(), "token" in url) == (title, False)


def test_the_week_shows_what_is_late_recovered_or_truncated(visit, week):
    page = visit(week)
    assert max(listed(page)) - min(listed(page)) > timedelta(days=6)
    for mark in ("late", "recovered", "truncated"):
        page.locator("#events li", has=page.get_by_text(mark, exact=True)).locator(
            "a"
        ).first.click()
        expect(page.locator(".notice")).to_contain_text(mark)
        page.go_back()


def test_an_event_opens_to_its_diff_comment_link_and_json(visit, week):
    page = visit(week)
    page.get_by_label("Search").fill("rolling back")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert query(page) == {"q": "rolling back"}
    page.locator("#events a").click()
    expect(page.locator(".diff")).to_have_text("enabled: true → false")
    expect(page.locator("blockquote")).to_contain_text("Card payments")
    event = json.loads(page.locator(".json").inner_text())
    assert page.get_by_text("Open at the vendor").get_attribute("href") == event["url"]


def test_dragging_chooses_a_range(visit, week):
    page = visit(week)
    everything = listed(page)
    box = page.locator(".track").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.7, box["y"] + 4)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.2, box["y"] + 50, steps=4)
    with page.expect_navigation():
        page.mouse.up()
    since, until = (datetime.fromisoformat(query(page)[name]) for name in ("since", "until"))
    assert timedelta(days=3.3) < until - since < timedelta(days=3.7)
    assert listed(page) == [each for each in everything if since <= each <= until] != []


def test_times_are_local_with_utc_at_hand(visit, week):
    page = visit(week, timezone_id="Asia/Kathmandu")
    moment, first = listed(page)[0], page.locator("#events time").first
    expect(first).to_contain_text(f"{moment.astimezone(ZoneInfo('Asia/Kathmandu')):%H:%M:%S}")
    page.get_by_text("Filters and exact range").click()
    page.get_by_label("From").fill("2026-03-14T14:05")
    with page.expect_navigation():
        page.get_by_role("button", name="Apply").click()
    assert query(page) == {"since": "2026-03-14T08:20:00.000Z"}
    page.get_by_role("button", name="UTC").click()
    page.reload()
    expect(first).to_contain_text(f"{moment:%H:%M:%S}")
    expect(page.get_by_label("From")).to_have_value("2026-03-14T08:20")


def test_the_chart_works_by_keyboard(visit, week):
    page = visit(week)
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.locator(".mark:focus").count():
            break
    marks = page.locator(".track").first.locator(".mark")
    expect(marks.last).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert 1 < len(listed(page)) < 10
    page.go_back()
    marks.last.focus()
    page.keyboard.press("ArrowLeft")
    expect(marks.nth(marks.count() - 2)).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator(".track").nth(1).locator(".mark").last).to_be_focused()


def test_following_shows_each_arrival_once_even_a_late_one(empty, visit, photograph):
    local, url = empty
    page = visit(url)
    photograph(page, "empty")
    expect(page.get_by_text("No events yet")).to_be_visible()
    page.get_by_role("button", name="Follow").click()
    rows = page.locator("#arrivals li")
    local.post("unleash", toggle(2, False, second=60))
    expect(rows).to_have_count(1, timeout=15_000)
    local.post("unleash", toggle(1, True, second=0))
    expect(rows).to_have_text([re.compile("late"), re.compile("turned off")], timeout=15_000)
    expect(page.locator(".mark")).not_to_have_count(0)
    expect(page.get_by_text("No events yet")).to_have_count(0)


def test_a_vendors_text_is_never_markup(empty, visit, photograph):
    local, url = empty
    names = ("featureName", "project", "environment", "createdBy")
    body = edited("unleash", "flag-off", dict.fromkeys(names, HOSTILE + "x" * 150))
    assert local.post("unleash", body | {"createdAt": None}).code == 200
    other = {"id": 2, "environment": "production", "type": "feature-environment-enabled"}
    assert local.post("unleash", body | other).code == 200
    comment = {"comment": HOSTILE, "title": "[x](javascript:alert(3))"}
    assert (
        local.post("launchdarkly", edited("launchdarkly", "flag_turned_off", comment)).code == 200
    )

    page = visit(url, 360)
    for view in tour(page, "onerror"):
        photograph(page, f"hostile-{view}")
        text = page.locator("main").text_content()
        found = "onerror=alert(1)>" in text, "\u202e" in text, fits(page)
        assert found == (True, False, True), view
        expect(page.locator("main :is(img, script), [onerror], [href^=javascript]")).to_have_count(
            0
        )
    page.goto(urljoin(url, "/"))
    page.get_by_label("Search").fill(HOSTILE[:28])
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.get_by_label("Search")).to_have_value(HOSTILE[:28])
    assert len(listed(page)) == 3
