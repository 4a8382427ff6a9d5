"""A huge text that many records share is worked on once, whichever vendor sends it."""

from collections import Counter

import pytest

from flagwire.model import text
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.vendors.launchdarkly.webhook.entry import Touch
from tests.support.payloads import read

HUGE = "Some Words " * 20_000 + "end"


def optimizely(count, event="project.flag_updated", **fields):
    records = [{"id": n + 1, "entity": {"api_url": "/"}} for n in range(count)]
    return "optimizely", {"event": event, "data": records, **fields}


def gofeatureflag(count, **meta):
    return "gofeatureflag", {"meta": meta, "flags": {"added": {f"f{n}": {} for n in range(count)}}}


def configcat(count, **fields):
    changes = [{"settingKey": f"k{n}"} for n in range(count)]
    return "configcat", {"environmentId": "e", "changes": changes, **fields}


def statsig(count, name="f", **fields):
    metadata = {"type": "Gate", "name": name, "environments": [f"e{n}" for n in range(count)]}
    return "statsig", [{"eventName": "statsig::config_change", "metadata": metadata, **fields}]


def growthbook(count, **fields):
    environments = [f"e{n}" for n in range(count)]
    data = {"object": {"id": "f", **fields}}
    return "growthbook", {"event": "feature.updated", "environments": environments, "data": data}


def launchdarkly(count, resource="flag/f", **fields):
    accesses = [{"resource": f"proj/p:env/e{n}:{resource}"} for n in range(count)]
    return "launchdarkly", {"accesses": accesses, **fields}


CASES = [
    (optimizely, {"event": f"{HUGE}_updated"}),
    (optimizely, {"project_id": HUGE}),
    (gofeatureflag, {"project": HUGE}),
    (gofeatureflag, {"environment": HUGE}),
    (configcat, {"configName": HUGE}),
    (configcat, {"changedBy": f"{HUGE} https://example.com"}),
    (statsig, {"name": HUGE}),
    (statsig, {"timeUUID": HUGE}),
    (growthbook, {"project": HUGE}),
    (launchdarkly, {"_id": HUGE}),
    (launchdarkly, {"resource": "flag/*", "currentVersion": {"key": HUGE}}),
    (launchdarkly, {"resource": "segment/s", "currentVersion": {"key": "s", "included": [HUGE]}}),
]


@pytest.fixture
def work(monkeypatch):
    """How often each costly step has met a huge text."""
    counts = Counter()

    def count(owner, name):
        real = getattr(owner, name)

        def counted(*arguments):
            result = real(*arguments)
            if len(result or "") >= len(HUGE):
                counts[name] += 1
            return result

        monkeypatch.setattr(owner, name, counted)

    count(text, "canonical")
    count(translate, "slug")
    count(translate, "without_urls")
    count(Event, "model_dump_json")
    return counts


@pytest.mark.parametrize(("make", "fields"), CASES)
def test_more_records_mean_no_more_work_on_what_they_share(work, make, fields):
    read(*make(30, **fields))
    for_few = work.copy()
    work.clear()
    events = read(*make(90, **fields))
    assert work == for_few != Counter()
    assert len({event.id for event in events}) == 90
    assert all(event.truncated for event in events)


def test_every_event_has_the_same_cut_name():
    events = read(*gofeatureflag(3, project=HUGE))
    assert {event.project for event in events} == {text.cut("some-words-" * 20_000 + "end")}


def test_a_shared_text_that_fits_stays_whole_beside_an_event_that_does_not():
    flags = {"large": {"variations": {"a": HUGE}}, "small": {}}
    body = {"meta": {"project": "p" * 50_000}, "flags": {"added": flags}}
    large, small = read("gofeatureflag", body)
    assert (large.truncated, small.truncated, small.project) == (True, False, "p" * 50_000)


def test_an_entry_with_no_kind_does_not_read_its_accesses_again_for_each_flag(monkeypatch):
    parsed, parse = [], Touch.parse
    monkeypatch.setattr(Touch, "parse", lambda *given: parsed.append(given) or parse(*given))
    accesses = [{"resource": f"proj/p:env/e:flag/f{n}"} for n in range(100)]
    assert len(read("launchdarkly", {"accesses": accesses})) == 100
    assert len(parsed) < 500
