import csv
import io

import pytest
from botocore.exceptions import ClientError

from flagwire_cli.page import compare, flags, stale, timeline

FORMULA = "=cmd|' /C x'!A0 café"


@pytest.fixture
def download(get, client, monkeypatch):
    """The rows of the file that a view offers. Each view lists one row at a time."""
    for view in (timeline, flags, stale, compare):
        monkeypatch.setattr(view, "LISTED", 1)

    def rows(address):
        with client.get(get(address).link("Download CSV")) as answer:
            assert answer.headers["Content-Disposition"].startswith(
                "attachment; filename=flagwire-"
            )
            assert answer.data.startswith(b"\xef\xbb\xbf")
            return list(csv.DictReader(io.StringIO(answer.data.decode("utf-8-sig"))))

    return rows


@pytest.fixture(autouse=True)
def history(switch):
    for key in ("a", "b", FORMULA):
        switch(0, True, key, "staging")
        switch(10, key == "a", key, "production")


def test_events_have_the_views_filters_and_all_of_its_pages(download):
    rows = download("/?type=flag.disabled&environment=production")
    assert sorted(row["resource_key"] for row in rows) == [f"'{FORMULA}", "b"]


def test_flags_now_and_between_two_moments(download):
    rows = download("/flags?flag=a,b")
    assert [(row["key"], row["environment"], row["enabled"]) for row in rows] == [
        ("a", "production", "true"),
        ("a", "staging", "true"),
        ("b", "production", "false"),
        ("b", "staging", "true"),
    ]
    rows = download("/flags?flag=b&versus=2026-12-01T10:05:00Z")
    assert [(row["state_at"][11:16], row["environment"]) for row in rows] == [
        ("10:05", "staging"),
        ("12:00", "production"),
        ("12:00", "staging"),
    ]


def test_stale_flags(download):
    rows = download("/stale?for=1h&environment=staging&except=b")
    assert [(row["key"], row["environments"]) for row in rows] == [
        (f"'{FORMULA}", "staging"),
        ("a", "staging"),
    ]


def test_differences(download):
    rows = download("/compare?left=staging&right=production")
    assert [(r["key"], r["differs"], r["left_enabled"], r["right_enabled"]) for r in rows] == [
        (f"'{FORMULA}", "enabled", "true", "false"),
        ("b", "enabled", "true", "false"),
    ]


def test_a_failure_is_a_page_and_not_a_short_file(get, cloud):
    def refuse(**_):
        raise ClientError({"Error": {"Code": "AccessDenied"}}, "Query")

    cloud.aws.dynamodb.meta.events.register("before-call", refuse)
    assert get("/events.csv").code == 502
