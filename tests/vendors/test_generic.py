import json

import jsonschema
import pytest

from flagwire_cli.bundle import ROOT
from tests.support import payloads
from tests.support.payloads import assert_reads, edited

SCHEMA = jsonschema.Draft202012Validator(
    json.loads((ROOT / "docs/generic.schema.json").read_bytes())
)
CASES = {
    "a value": (
        {"data.0.enabled": None, "data.0.value": 0},
        {"type": "flag.updated", "changes": ["value"], "after.value": 0},
    ),
    "a value that is cleared": ({"data.0.value": None}, {"changes": ["enabled", "value"]}),
    "a creation is no switch": (
        {"data.0.action": "created"},
        {"type": "flag.created", "changes": [], "after.enabled": False},
    ),
    "a deletion states nothing": (
        {"data.0.action": "deleted"},
        {"type": "flag.deleted", "after": None},
    ),
}


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_item(edits, expected):
    assert_reads("generic", edited("generic", "flag-off", edits), [expected])


def test_one_change_id_can_cover_several_environments(cloud):
    [item] = edited("generic", "flag-off")["data"]
    assert (
        len(cloud.post("generic", {"data": [item, item | {"environment": "staging"}, item]}).ids)
        == 2
    )


def test_the_schema_takes_every_sample_and_refuses_an_item_with_no_flag():
    for name in payloads.expectations("generic"):
        SCHEMA.validate(edited("generic", name))
    assert not SCHEMA.is_valid({"data": [{"action": "updated"}]})
