"""What template.yaml tells a function."""

import math
import os
from typing import NamedTuple


class Settings(NamedTuple):
    stack: str
    table: str
    bucket: str
    bus: str
    retention_days: int = 0
    tolerance_seconds: int = 3600

    @classmethod
    def from_environment(cls) -> "Settings":
        return cls(
            stack=os.environ["STACK_NAME"],
            table=os.environ["TABLE_NAME"],
            bucket=os.environ["BUCKET_NAME"],
            bus=os.environ["EVENT_BUS_NAME"],
            retention_days=whole(os.environ["RETENTION_DAYS"]),
            tolerance_seconds=whole(os.environ["SIGNATURE_TOLERANCE_SECONDS"]),
        )


def whole(number: str) -> int:
    """Round a parameter up to a whole number, since CloudFormation lets a Number be a fraction."""
    return math.ceil(float(number))
