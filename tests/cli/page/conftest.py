import html
import re
from datetime import timedelta

import pytest

from flagwire_cli.page.app import create
from tests.support.cloud import START
from tests.support.reports import Edit, Served, report

TOKEN = "the-token"


class Page:
    def __init__(self, response):
        self.code, self.html = response.status_code, response.text
        self.ids = re.findall(r'data-id="(\w+)"', self.html)
        self.words = words(self.html)

    def link(self, text):
        found = re.search(rf'href="([^"]*)"[^>]*>\s*{re.escape(text)}', self.html)
        return found and html.unescape(found[1])

    def rows(self):
        bodies = "".join(re.findall(r"<tbody>(.*?)</tbody>", self.html, re.DOTALL))
        return [words(row) for row in re.findall(r"<tr>(.*?)</tr>", bodies, re.DOTALL)]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.fixture
def client(cloud):
    return create(cloud.stack, TOKEN).test_client()


@pytest.fixture
def get(client):
    client.get(f"/static/page.css?token={TOKEN}").close()
    return lambda path, **query: Page(client.get(path, query_string=query or None))


@pytest.fixture
def switch(cloud):
    """A flag flips, some minutes after 10:00, which is two hours ago."""
    numbers = iter(range(1, 10_000))

    def flip(minute, on, key="checkout", environment="production", vendor="unleash"):
        at = START + timedelta(hours=-2, minutes=minute)
        edit = Edit(next(numbers), at, Served(not on), Served(on), key, environment)
        return report(cloud, vendor, edit).ids[0]

    return flip
