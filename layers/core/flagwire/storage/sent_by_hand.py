"""The ids of events that `flagwire send` caused.

That command signs with the stack's copy of a secret, so its events prove nothing about the vendor's
copy. To a rule they are real events, and so the mark is kept apart from them, for `doctor` alone.
It never expires, since the state that such an event left does not.
"""

from flagwire.runtime.aws import Aws

FORMAT = "1"
PARTITION = "sent"


class SentByHand:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def add(self, event_id: str) -> None:
        item = {"pk": {"S": PARTITION}, "sk": {"S": event_id}, "format_version": {"N": FORMAT}}
        self._aws.dynamodb.put_item(TableName=self._table, Item=item)

    def ids(self) -> set[str]:
        pages = self._aws.dynamodb.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :partition",
            ExpressionAttributeValues={":partition": {"S": PARTITION}},
            ConsistentRead=True,
        )
        return {item["sk"]["S"] for page in pages for item in page["Items"]}
