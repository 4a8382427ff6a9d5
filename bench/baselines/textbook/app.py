"""The same job as Powertools' guide would have it: resolver, parser, parameters, logs, metrics."""

import hmac
import os
from typing import Any

import boto3
from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.event_handler import APIGatewayHttpResolver
from aws_lambda_powertools.event_handler.exceptions import UnauthorizedError
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities import parameters
from aws_lambda_powertools.utilities.parser import parse
from pydantic import BaseModel, Field

logger = Logger(service="textbook")
metrics = Metrics(namespace="textbook", service="textbook")
app = APIGatewayHttpResolver()
dynamodb: Any = boto3.client("dynamodb")
events: Any = boto3.client("events")


class Entry(BaseModel):
    id: str = Field(alias="_id")
    name: str
    verb: str = Field(alias="titleVerb")


@app.post("/launchdarkly/<connection>")
def receive(connection: str) -> dict[str, str]:
    secret = str(parameters.get_parameter("/secret", decrypt=True, max_age=60))
    body = app.current_event.body or ""
    expected = hmac.digest(secret.encode(), body.encode(), "sha256").hex()
    if not hmac.compare_digest(expected, app.current_event.headers["x-ld-signature"]):
        raise UnauthorizedError("signature wrong")
    entry = parse(event=app.current_event.json_body, model=Entry)
    detail = entry.model_dump_json()
    item = {"pk": {"S": entry.id}, "detail": {"S": detail}}
    dynamodb.put_item(TableName=os.environ["TABLE_NAME"], Item=item)
    events.put_events(Entries=[{"Source": "textbook", "DetailType": "flag", "Detail": detail}])
    logger.info("accepted", connection=connection)
    metrics.add_metric("Stored", MetricUnit.Count, 1)
    return {"status": "accepted"}


@metrics.log_metrics
def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    return app.resolve(event, context)
