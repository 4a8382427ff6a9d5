from datetime import timedelta

from flagwire.model import times
from flagwire.runtime import clock
from flagwire_cli.page import flag, flags, showing, timeline
from flagwire_cli.reading import paging
from tests.support.cloud import START
from tests.support.payloads import edited, read, toggle

TEN = START - timedelta(hours=2)


def at(minute):
    return times.stamp(TEN + timedelta(minutes=minute))


def pages(get, page):
    yield page
    while link := page.link("Older") or page.link("More") or page.link("Keep looking"):
        yield (page := get(link))


def test_empty_views_say_what_to_do(get):
    assert "flagwire connect VENDOR" in get("/").words
    assert "flagwire sync add VENDOR" in get("/flags").words
    assert "clear the filters" in get("/?vendor=split").words
    assert [get(path).code for path in ("/events/none", "/flag?id=none", "/flag")] == [404] * 3


def test_the_timeline_filters_and_searches(get, switch):
    on, off = switch(0, True), switch(10, False)
    other = switch(5, True, "Banner", "staging", "launchdarkly")
    assert get("/").ids == [off, other, on]
    assert get("/", since=at(5), until=at(10)).ids == [off, other]
    assert get("/", vendor="unleash", type="flag.en*", project="", q=" ").ids == [on]
    assert get("/", environment="Staging").ids == get("/", flag="Banner").ids == [other]
    assert get("/", q="BANNER staging").ids == [other]
    assert get("/", q="vendor_ids").ids == []


def test_the_description_is_shown_as_text_and_can_be_searched(get, cloud):
    body = edited("unleash", "targeting-change", {"data.title": "<b>Ramp</b>"})
    [event_id] = cloud.post("unleash", body).ids
    for page in (get("/", q="rollout: 50%"), get(f"/events/{event_id}")):
        assert "Strategy “<b>Ramp</b>” · Rollout: 10% → 50%" in page.words
        assert "<b>Ramp" not in page.html
    assert 'targeting.strategy.parameters.rollout: "10" → "50"' in page.words


def test_a_repeat_is_not_said_to_be_overtaken():
    [event] = read("unleash", toggle(1, True))
    assert list(showing.marks(event.but(late=True))) == ["late"]
    assert list(showing.marks(event.but(late=True, already_told="comparison"))) == ["repeat"]


def test_pages_hold_each_event_once_even_within_one_instant(get, switch, monkeypatch):
    monkeypatch.setattr(timeline, "LISTED", 3)
    monkeypatch.setattr(paging, "MAX_EVENTS_READ", 4)
    rare = switch(0, True, "rare")
    newest_first = [rare, *(switch(1 + n // 4, n % 2 == 0) for n in range(11))][::-1]
    for query in ({}, {"since": "7d"}):
        assert [each for page in pages(get, get("/", **query)) for each in page.ids] == newest_first
    searched = list(pages(get, get("/", q="rare")))
    assert "No match yet" in searched[0].words
    assert [each for page in searched for each in page.ids] == [rare]
    assert "has not been read" in get("/", since="7d").words


def test_following_goes_by_arrival_and_keeps_the_filters(client, get, switch, cloud):
    switch(60, True)
    cloud.wait(120)
    start = times.stamp(clock.now())
    late = switch(0, False)
    assert client.get("/arrivals", query_string={"from": start}).json["ids"] == [late]
    assert "late" in get(f"/arrivals/{late}").words.split()
    assert get(f"/arrivals/{late}", environment="staging").ids == []


def test_an_arrival_waits_a_moment_for_its_verdict_but_not_for_an_outage(get, switch, cloud):
    cloud.faults.on(PutEvents="error")
    pending = switch(0, True)
    assert get(f"/arrivals/{pending}").code == 202
    cloud.wait(6)
    assert get(f"/arrivals/{pending}").ids == [pending]


def test_only_a_web_address_becomes_a_link(get, cloud):
    [event_id] = cloud.post("launchdarkly", edited("launchdarkly", "flag_turned_off", {})).ids
    assert get(f"/events/{event_id}").link("Open at the vendor").startswith("https://")
    [item] = (each for each in cloud.items() if "detail" in each)
    item["detail"]["S"] = item["detail"]["S"].replace('"url":"https', '"url":"javascript')
    cloud.aws.dynamodb.put_item(TableName=cloud.stack.settings.table, Item=item)
    assert get(f"/events/{event_id}").link("Open at the vendor") is None


def test_the_grid_now_then_and_where_it_differs(get, switch):
    for key in ("alike", "flipped", "and-back"):
        for environment in ("production", "staging"):
            switch(0, True, key, environment)
    switch(20, False, "flipped")
    switch(20, False, "and-back")
    switch(30, True, "and-back")
    switch(30, True, "new", "staging")

    assert get("/flags").rows() == ["alike on on", "and-back on on", "flipped off on", "new — on"]
    assert get("/flags", at=at(25)).rows() == ["alike on on", "and-back off on", "flipped off on"]
    assert get("/flags", versus=at(10)).rows() == ["flipped on → off on", "new — — → on"]
    for moments in ({"at": at(25), "versus": at(10)}, {"at": at(10), "versus": at(25)}):
        assert get("/flags", **moments).rows() == ["and-back on → off on", "flipped on → off on"]
    assert get("/flags", left="Staging", right="production").rows() == [
        "flipped on off",
        "new on —",
    ]
    assert "Nothing differs" in get("/flags", versus=at(40)).words


def test_the_grids_pages_hold_each_flag_once(get, switch, monkeypatch):
    monkeypatch.setattr(flags, "LISTED", 2)
    monkeypatch.setattr(flags, "MAX_FLAGS_READ", 3)
    for vendor in ("launchdarkly", "unleash"):
        for key in "abc":
            switch(0, True, f"{vendor}/{key}", vendor=vendor)

    def keys(**query):
        return [r.split()[0] for page in pages(get, get("/flags", **query)) for r in page.rows()]

    assert keys() == [f"{vendor}/{key}" for vendor in ("launchdarkly", "unleash") for key in "abc"]
    assert keys(vendor="unleash") == ["unleash/a", "unleash/b", "unleash/c"]
    assert keys(q="SH/C") == ["unleash/c"]


def periods(page):
    return [row.replace("2026-12-01 ", "").replace(":00Z", "") for row in page.rows()]


def test_one_flags_periods_follow_its_true_order_and_no_namesakes(get, switch):
    ids = [
        switch(0, True),
        switch(40, True),
        switch(20, False),
        switch(10, False, environment="qa"),
    ]
    switch(30, False, vendor="launchdarkly")
    page = get(get(f"/events/{ids[0]}").link("This flag"))
    assert periods(page) == [
        "production on 10:40 now",
        "production off 10:20 10:40",
        "production on 10:00 10:20",
        "qa off 10:10 now",
    ]
    assert sorted(page.ids) == sorted(ids)


def test_a_long_history_is_paged_and_never_guessed(get, switch, monkeypatch):
    monkeypatch.setattr(flag, "LISTED", 2)
    first = switch(0, True, environment="quiet")
    for minute, on in ((10, True), (20, False), (30, False), (40, False)):
        switch(minute, on)
    newest, older, _ = pages(get, get(get(f"/events/{first}").link("This flag")))
    assert periods(newest) == ["production off 10:30 now", "quiet on 10:00 now"]
    assert periods(older)[:2] == ["production off 10:20 later", "production on 10:10 10:20"]


def test_health_is_what_doctor_finds(get, cloud):
    assert "No problems" in get("/health").words
    cloud.set_secret("unleash", '{"secrets": 1}')
    words = get("/health").words
    assert "1 problem" in words
    assert "unleash/default its parameter holds malformed JSON Fix:" in words


def test_the_full_difference_is_one_step_from_a_described_event(get, cloud):
    cloud.post("unleash", edited("unleash", "targeting-change"))
    page = get(get("/").link("Full difference").partition("#")[0])
    assert 'id="difference" open' in page.html


def test_a_switch_off_among_edits_is_drawn_and_named(get, switch, cloud):
    switch(-6000, True)
    switch(0, False)
    for number in range(100, 104):
        body = toggle(number, True) | {"type": "feature-strategy-update", "createdAt": at(1)}
        cloud.post("unleash", body)
    html = get("/").html
    assert "5 changes, 1 turned off. The last switch-off:" in html
    assert html.count('<svg class="off" x=') == 1
