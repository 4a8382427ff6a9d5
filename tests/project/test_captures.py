"""What real servers sent, replayed as stories: each body's events, and the state at the end."""

import json
import re
from pathlib import Path

from flagwire.model import times
from tests.support import payloads

FOLDER = Path(__file__).parents[1] / "captures"
LONG_AFTER = times.parse("2027-01-01T00:00:00Z")


def read(vendor, name):
    return json.loads((FOLDER / vendor / f"{name}.json").read_bytes())


def tell(cloud, vendor, *, as_it_happened=True):
    actions = read(vendor, "actions")
    cloud.move_to(LONG_AFTER)
    for name, expected in read(vendor, "expected").items():
        cloud.wait(0.2)
        if as_it_happened and "arrived_at" in actions[name]:
            cloud.move_to(times.parse(actions[name]["arrived_at"]))
        body = (FOLDER / vendor / "payloads" / f"{name}.json").read_bytes()
        earlier = len(cloud.published())
        answer = cloud.post(vendor, body)
        events = cloud.published()[earlier:]
        if isinstance(expected, str):
            assert (answer.outcome, events) == ((200, expected), []), name
            continue
        assert answer.body["events"] == [{"id": e["id"], "type": e["type"]} for e in events], name
        payloads.assert_events(events, expected, name)
        for key in re.findall(rb'"api_key": "(\w+)"', body):
            assert key.decode() not in json.dumps(events), name
    assert sorted(cloud.stored(), key=str) == sorted(cloud.published(), key=str)
    rows = {f"{row.key} {row.environment}": row._asdict() for row in cloud.state()}
    assert len(rows) == len(cloud.state())
    for place, expected in read(vendor, "state").items():
        payloads.assert_events([rows[place]], [expected], place)
    return rows


def test_flagsmith(cloud):
    rows = tell(cloud, "flagsmith")
    # The project and QA Lab were renamed, and Preview was deleted, with few flags touched since.
    assert {row["project"] for row in rows.values()} == {"harbour-shop"}
    assert {row["environment"] for row in rows.values()} == {
        "production",
        "staging",
        "qa",
        "preview",
    }
    assert [rows[f"express_checkout {name}"]["deleted"] for name in ("preview", "qa")] == [
        True,
        False,
    ]
    assert [rows[f"{key} production"]["value"] for key in ("gift_wrap", "spring_sale")] == [
        "silver",
        None,
    ]
    before_the_schedule = cloud.state(times.parse("2026-12-20T04:37:50Z"))
    assert {
        row.environment: row.enabled for row in before_the_schedule if row.key == "spring_sale"
    } == {
        "production": False,
        "qa": False,
        "staging": True,
    }


def test_flagsmith_when_every_body_is_long_overdue(cloud):
    rows = tell(cloud, "flagsmith", as_it_happened=False)
    assert rows["gift_wrap production"]["value"] == "silver"


def test_unleash(cloud):
    rows = tell(cloud, "unleash")
    # Development was taken out of the project and put back, which turns its flags off.
    assert rows["loyalty-points development"]["enabled"] is False
    assert [place for place in rows if place.startswith("old-banner")] == ["old-banner None"]


def test_growthbook(cloud):
    rows = tell(cloud, "growthbook")
    # It was made in no project and then moved into one.
    assert [
        (row["project"], row["environment"], row["enabled"], row["archived"])
        for row in rows.values()
        if row["key"] == "banner-text"
    ] == [
        ("prj_2ciclyyuetda5sxaiuf2ku", name, name == "dev", True)
        for name in ("dev", "production", "staging")
    ]
    assert {detail["comment"] for detail in cloud.published()} == {
        *(None, "Sweden first", "Everyone", "Pause", "Resume")
    }
