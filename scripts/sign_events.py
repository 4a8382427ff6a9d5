"""Rewrite each file in events/ from its readable `sample` part, signed with the local secret."""

import json
from datetime import datetime
from pathlib import Path

from flagwire import vendors
from flagwire.model.text import digest
from flagwire.model.times import to_milliseconds
from flagwire_cli.project import samples


def signed(path: Path) -> str:
    sample = json.loads(path.read_text(encoding="utf-8"))["sample"]
    vendor, moment = path.parent.name, datetime.fromisoformat(sample["received_at"])
    body = json.dumps(sample["payload"], ensure_ascii=False, separators=(",", ":")).encode()
    delivery_id = digest(vendor, path.stem)
    request = vendors.load(vendor).scheme.sign(
        body, samples.local_secret(vendor), to_milliseconds(moment), delivery_id
    )
    event = samples.gateway_event(vendor, "default", request, moment, delivery_id)
    return json.dumps({"sample": sample, **event}, ensure_ascii=False, indent=2) + "\n"


if __name__ == "__main__":
    for file in sorted(samples.FOLDER.glob("*/*.json")):
        file.write_text(signed(file), encoding="utf-8")
