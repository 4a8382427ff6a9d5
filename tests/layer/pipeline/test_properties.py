"""Seeded properties: nothing altered is accepted, and nothing authentic is lost."""

import json
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flagwire import vendors
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire.signatures import Hmac
from flagwire_cli.project import samples
from flagwire_cli.reading import queries
from tests.support import payloads
from tests.support.signing import sign

SIGNING = [name for name in vendors.names() if isinstance(vendors.load(name).scheme, Hmac)]
ANY_TEXT = st.text(st.characters(exclude_categories=()), max_size=12)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | ANY_TEXT | st.just(10**40),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(ANY_TEXT, inner, max_size=3),
    max_leaves=4,
)


def damaged_bytes(draw, body):
    at = draw(st.integers(0, len(body) - 1))
    replaced = draw(st.integers(0, 1))
    insert = draw(
        st.binary(min_size=1 - replaced, max_size=2).filter(lambda new: new != body[at : at + 1])
    )
    return body[:at] + insert + body[at + replaced :]


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


@cache
def small_payloads(vendor):
    names = payloads.expectations(vendor)
    return [name for name in names if len(payloads.raw(vendor, name)) < 10_000]


def mangled(draw, vendor):
    document = payloads.edited(vendor, draw(st.sampled_from(small_payloads(vendor))))
    for _ in range(draw(st.integers(1, 4))):
        if spots := list(places(document)):
            node, key = spots[draw(st.integers(0, len(spots) - 1))]
            if draw(st.booleans()):
                del node[key]
            else:
                node[key] = draw(ANY_JSON)
    return json.dumps(document).encode()


@pytest.mark.parametrize("vendor", SIGNING)
@settings(max_examples=150)
@given(data=st.data())
def test_no_changed_byte_of_a_signed_body_is_accepted(cloud, vendor, data):
    genuine = sign(vendor, samples.body(vendor, samples.headline(vendor)), clock.now())
    altered = genuine._replace(body=damaged_bytes(data.draw, genuine.body))
    assert cloud.request(vendor, altered).outcome == (401, "rejected")
    assert set(cloud.faults.calls) == {"GetParametersByPath"}


@pytest.mark.parametrize("vendor", vendors.names())
@settings(max_examples=60)
@given(data=st.data())
def test_no_authentic_body_fails_or_is_lost(cloud, vendor, data):
    body = mangled(data.draw, vendor)
    if data.draw(st.integers(0, 3)) == 0:
        body = damaged_bytes(data.draw, body)
    answer = cloud.post(vendor, body, delivery=str(len(cloud.log)))

    assert answer.code == 200
    assert "faults" not in cloud.log[-1]
    if answer.body["status"] == "unreadable":
        assert body in cloud.objects("unreadable/")
    elif answer.body["status"] == "ignored":
        assert vendor in ("statsig", "growthbook", "optimizely", "gofeatureflag", "generic")
    else:
        assert set(cloud.published_ids()) >= set(answer.ids) != set()
        assert all(queries.item(cloud.stack, each) for each in answer.ids)


@pytest.mark.parametrize("vendor", vendors.names())
@settings(max_examples=300)
@given(data=st.data())
def test_no_shape_of_json_trips_a_translator(vendor, data):
    for item in payloads.read(vendor, mangled(data.draw, vendor)):
        if isinstance(item, Event):
            json.loads(item.detail, parse_constant=pytest.fail)
            assert item.summary.isprintable()
        else:
            assert "translator failed" not in str(item)
