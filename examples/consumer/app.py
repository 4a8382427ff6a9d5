"""Acts once on each flagwire event, although EventBridge can deliver one twice."""

import os
from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.data_classes import EventBridgeEvent, event_source
from aws_lambda_powertools.utilities.idempotency import (
    DynamoDBPersistenceLayer,
    IdempotencyConfig,
    idempotent,
)
from aws_lambda_powertools.utilities.typing import LambdaContext

logger = Logger()
seen = DynamoDBPersistenceLayer(os.environ["TABLE_NAME"], expiry_attr="expires_at")
once_for_each_change = IdempotencyConfig(
    # This is the same in every copy of a change. The envelope's own `id` is not.
    event_key_jmespath="detail.id",
    raise_on_no_idempotency_key=True,
    expires_after_seconds=7 * 24 * 3600,
)


def act(change: dict[str, Any]) -> None:
    """Your own work goes here. If it raises, Lambda retries, then sends it to `Undelivered`."""
    logger.info("A flag was switched", summary=change["summary"])


# A copy that comes while the first is still running raises an error. That is what we want: the
# first may yet fail, and Lambda tries the copy again a minute later.
@logger.inject_lambda_context(correlation_id_path="detail.id")
@idempotent(persistence_store=seen, config=once_for_each_change)
@event_source(data_class=EventBridgeEvent)
def handler(event: EventBridgeEvent, context: LambdaContext) -> None:
    act(event.detail)
