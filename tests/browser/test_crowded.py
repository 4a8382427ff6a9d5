"""Many environments, and many changes at once."""

import csv
import re
from datetime import timedelta
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from flagwire.model import times
from flagwire.runtime import clock
from tests.browser.conftest import fits, serving
from tests.support.payloads import edited, toggle
from tests.support.processes import Local
from tests.support.reports import Edit, Served, flagsmith

ENVIRONMENTS = (
    *("production", "staging", "development", "qa", "sandbox", "load-test", "preview"),
    *("production-eu-west", "production-us-east", "integration", "partner-acceptance", "demo"),
)
KEYS = ("checkout", "naïve-search", "recommendations-from-the-new-ranking-service")


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """The page's URL. A switch-off in production is in the middle of 13 edits."""
    local, now = Local(tmp_path_factory.mktemp("local")), clock.now()
    numbers = iter(range(1, 1000))

    def post(body, **ago):
        moment = {"id": next(numbers), "createdAt": times.stamp(now - timedelta(**ago))}
        assert local.post("unleash", body | moment).code == 200

    try:
        for row, key in enumerate(KEYS):
            for column, environment in enumerate(ENVIRONMENTS):
                post(toggle(0, row == 0 or column % (row + 1) > 0, key, environment), days=40 - row)
        for number, environment in enumerate(ENVIRONMENTS):
            served = Served(True, 0), Served(True, 1000 * number)
            edit = Edit(number, now, *served, "timeout_ms", environment)
            body = flagsmith(edit)
            for state in ("new_state", "previous_state"):
                body["data"][state]["environment"]["id"] = number + 1
            assert local.post("flagsmith", body).code == 200
        where = {"featureName": "checkout", "environment": "production", "project": "storefront"}
        for minute in range(13, 0, -1):
            edit = edited("unleash", "targeting-change", where)
            post(toggle(0, False) | where if minute == 7 else edit, hours=5, minutes=minute)
        with serving("ui", *local.options) as url:
            yield url
    finally:
        local.process.kill()
        local.process.wait()


@pytest.mark.parametrize("width", [1280, 360])
def test_a_switch_off_among_edits_is_on_top(visit, crowded, photograph, width):
    page = visit(crowded, width)
    mark = page.locator(".track").first.locator(".mark").last
    mark.scroll_into_view_if_needed()
    photograph(page, f"crowded-timeline-{width}")
    expect(mark.locator("title")).to_contain_text("14 changes, 1 turned off")
    box = mark.locator(".off use").bounding_box()
    middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
    seen = "([x, y]) => document.elementFromPoint(x, y).closest('svg').classList.value"
    assert page.evaluate(seen, middle) == "off"


@pytest.mark.parametrize("width", [1280, 1024, 800, 360])
def test_all_twelve_environments_are_in_sight(visit, crowded, photograph, width):
    page = visit(crowded, width)
    page.goto(urljoin(crowded, "/flags"))
    photograph(page, f"crowded-flags-{width}")
    for key in (*KEYS, "timeout_ms"):
        states = page.locator("tbody tr", has_text=key).locator(".state")
        edges = states.evaluate_all("all => all.map(each => each.getBoundingClientRect().right)")
        assert (len(edges), max(edges) <= width, fits(page)) == (12, True, True), key


def test_a_description_leads_to_the_full_difference(visit, crowded):
    page = visit(crowded)
    row = page.locator("#events li", has_text="checkout").first
    expect(row.locator(".description")).to_contain_text("Rollout: 10% → 50%")
    row.get_by_role("link", name="Full difference").click()
    expect(page.locator(".diff")).to_be_visible()
    expect(page.locator(".diff")).to_contain_text('rollout: "10" → "50"')


def test_a_mistyped_environment_is_put_right_and_the_answer_downloaded(visit, crowded, photograph):
    page = visit(crowded)
    page.goto(urljoin(crowded, "/compare"))
    photograph(page, "crowded-choose")
    page.get_by_label("First environment").fill("stagign")
    page.get_by_label("Second environment").fill("production")
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("Did you mean staging?")
    photograph(page, "crowded-refused")
    page.get_by_label("First environment").fill("staging")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(4)
    photograph(page, "crowded-compare")
    with page.expect_download() as started:
        page.get_by_role("link", name="Download CSV").click()
    assert started.value.suggested_filename == "flagwire-compare.csv"
    with started.value.path().open(encoding="utf-8-sig") as file:
        assert [row["key"] for row in csv.DictReader(file)] == ["timeout_ms", *KEYS]


def test_repeated_filters_outlast_the_form(visit, crowded):
    page = visit(crowded)
    page.goto(urljoin(crowded, "/?environment=qa&environment=demo&vendor=unleash&vendor=split"))
    expect(page.locator("#events li")).to_have_count(6)
    page.get_by_label("Flag", exact=True).fill("*search")
    with page.expect_navigation():
        page.get_by_role("button", name="Apply").click()
    expect(page.locator("#events li")).to_have_text([re.compile("naïve-search")] * 2)
