"""The files in tests/formats, put back where a release stored them."""

import json
from datetime import datetime
from pathlib import Path

from flagwire_cli.deployment.stack import LOCAL


def pinned(name):
    return json.loads((Path(__file__).parents[1] / f"formats/{name}.json").read_bytes())


def restore(cloud, name, server=""):
    """`server` takes the place of the one that the parameters were written for."""
    stored = pinned(name)
    for item in stored.get("items", ()):
        cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=item)
    for each in stored.get("objects", ()):
        cloud.aws.s3.put_object(Bucket=LOCAL.bucket, **each)
    for path, value in stored.get("parameters", {}).items():
        text = value.replace("http://127.0.0.1:1", server)
        cloud.aws.ssm.put_parameter(Name=path, Value=text, Type="SecureString")
    if "at" in stored:
        cloud.move_to(datetime.fromisoformat(stored["at"]))
    return cloud
