"""The name that was probably meant."""

import pytest

from flagwire_cli.reading import nearest

KNOWN = ("production", "preprod", "staging", "qa", "dev", "new-checkout", "checkout-v2", "café")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("prod", ["production"]),
        ("prod*", ["production"]),
        ("prdn", ["production"]),
        ("stg", ["staging"]),
        ("stage", ["staging"]),
        ("stagign", ["staging"]),
        ("development", ["dev"]),
        ("NewCheckout", ["new-checkout"]),
        ("new_checkout", ["new-checkout"]),
        ("chekout", ["checkout-v2", "new-checkout"]),
        ("cafe\u0301", ["café"]),
        ("live", []),
        ("*", []),
        ("", []),
    ],
)
def test_the_nearest_names(typed, meant):
    assert nearest.names(typed, KNOWN) == meant


@pytest.mark.parametrize(
    ("known", "ending"),
    [
        (["production", "qa"], " Did you mean production?"),
        (["prod-us", "prod-eu"], " Did you mean prod-eu or prod-us?"),
        (["qa", "live", "dev"], " There are dev, live and qa."),
        (["live"], " There is only live."),
        ([f"test-{number}" for number in range(13)], ""),
        ([], ""),
    ],
)
def test_the_sentence(known, ending):
    sentence = nearest.unknown("environment", "prod", known)
    assert sentence == f"No environment named prod is known.{ending}"


def test_a_list_stays_one_short_line():
    assert nearest.listed(list("abcdefghijklmn")).endswith("k, l and 2 more")
    line = nearest.listed(["a\x1b[31m\nb", "c" * 5000])
    assert line.isprintable()
    assert len(line) < 200
