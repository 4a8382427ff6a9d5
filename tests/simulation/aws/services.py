"""The services that need no more than a dictionary."""

import io
from typing import Any, NamedTuple

from tests.simulation.aws.errors import invalid, refusal

Answer = dict[str, Any]
MAX_ENTRIES, MAX_ENTRIES_BYTES = 10, 256 * 1024


class StoredObject(NamedTuple):
    body: bytes
    metadata: dict[str, str]


class S3:
    def __init__(self) -> None:
        self._objects: dict[str, StoredObject] = {}

    def put_object(self, **request: Any) -> Answer:
        if request.get("IfNoneMatch") == "*" and request["Key"] in self._objects:
            raise refusal("PreconditionFailed")
        self._objects[request["Key"]] = StoredObject(request["Body"], request.get("Metadata", {}))
        return {}

    def get_object(self, **request: Any) -> Answer:
        if (found := self._objects.get(request["Key"])) is None:
            raise refusal("NoSuchKey")
        return {"Body": io.BytesIO(found.body), "Metadata": dict(found.metadata)}

    def delete_object(self, **request: Any) -> Answer:
        self._objects.pop(request["Key"], None)
        return {}

    def list_objects_v2(self, **request: Any) -> Answer:
        prefix, delimiter = request.get("Prefix", ""), request.get("Delimiter")
        keys, folders = [], set()
        for key in sorted(each for each in self._objects if each.startswith(prefix)):
            rest = key.removeprefix(prefix)
            if delimiter and delimiter in rest:
                folders.add(prefix + rest.partition(delimiter)[0] + delimiter)
            else:
                keys.append(key)
        answer = {
            "Contents": [{"Key": key} for key in keys],
            "CommonPrefixes": [{"Prefix": folder} for folder in sorted(folders)],
        }
        return {name: listed for name, listed in answer.items() if listed}


class Ssm:
    def __init__(self) -> None:
        self._values: dict[str, str] = {}

    def put_parameter(self, **request: Any) -> Answer:
        if request["Name"] in self._values and not request.get("Overwrite"):
            raise refusal("ParameterAlreadyExists")
        self._values[request["Name"]] = request["Value"]
        return {}

    def get_parameter(self, **request: Any) -> Answer:
        if request["Name"] not in self._values:
            raise refusal("ParameterNotFound")
        return {"Parameter": self._parameter(request["Name"])}

    def get_parameters_by_path(self, **request: Any) -> Answer:
        folder = request["Path"].rstrip("/") + "/"
        names = sorted(name for name in self._values if name.startswith(folder))
        if not request.get("Recursive"):
            names = [name for name in names if "/" not in name.removeprefix(folder)]
        return {"Parameters": list(map(self._parameter, names))}

    def describe_parameters(self, **request: Any) -> Answer:
        [wanted] = request["ParameterFilters"]
        return {"Parameters": [{"Name": each} for each in wanted["Values"] if each in self._values]}

    def _parameter(self, name: str) -> Answer:
        return {"Name": name, "Value": self._values[name], "Type": "SecureString"}


class EventBridge:
    """It keeps nothing: the network notes what was published, whichever service took it."""

    def put_events(self, **request: Any) -> Answer:
        entries = request["Entries"]
        size = sum(len(entry["Detail"].encode()) for entry in entries)
        if not 0 < len(entries) <= MAX_ENTRIES or size > MAX_ENTRIES_BYTES:
            raise invalid("PutEvents has no entries, too many, or too large")
        return {"FailedEntryCount": 0, "Entries": [{"EventId": "accepted"} for _ in entries]}

    def describe_event_bus(self, **request: Any) -> Answer:
        return {"Name": request["Name"]}
