"""Write docs/event.schema.json from the event model."""

import json

from flagwire.model.event import Event
from flagwire_cli.project.bundle import ROOT

PATH = ROOT / "docs" / "event.schema.json"


def schema() -> str:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | Event.model_json_schema(mode="serialization"), indent=2) + "\n"


if __name__ == "__main__":
    PATH.write_text(schema(), encoding="utf-8")
