import os
import runpy

import pytest

from flagwire_cli.local import template
from flagwire_cli.project.bundle import ROOT

FOLDER = ROOT / "examples/consumer"


def test_it_acts_once_on_a_repeated_event_and_again_after_a_failure(cloud):
    table = template.parse((FOLDER / "template.yaml").read_text())["Resources"]["Seen"][
        "Properties"
    ]
    del table["TimeToLiveSpecification"]
    cloud.aws.dynamodb.create_table(TableName="seen", **table)
    os.environ["TABLE_NAME"] = "seen"
    handler, acted = runpy.run_path(str(FOLDER / "app.py"))["handler"], []

    handler.__globals__["act"] = lambda change: 1 / 0
    with pytest.raises(ZeroDivisionError):
        handler({"id": "a", "detail": {"id": "1"}}, None)
    handler.__globals__["act"] = lambda change: acted.append(change["id"])
    for envelope, change in ("a1", "b1", "c2"):
        cloud.wait(60)
        handler({"id": envelope, "detail": {"id": change}}, None)
    assert acted == ["1", "2"]
