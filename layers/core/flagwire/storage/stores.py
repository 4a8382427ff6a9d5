"""One stack's stores, made once for each instance of a function."""

from flagwire.runtime.aws import Aws
from flagwire.runtime.settings import Settings
from flagwire.storage.bucket import Bucket
from flagwire.storage.bus import Bus
from flagwire.storage.events import EventStore
from flagwire.storage.held import Held
from flagwire.storage.records import RecordStore


class Stores:
    def __init__(self, aws: Aws, settings: Settings) -> None:
        self.aws = aws
        self.settings = settings
        self.events = EventStore(aws, settings.table, settings.retention_days)
        self.records = RecordStore(aws, settings.table)
        self.held = Held(aws, settings.table)
        self.bus = Bus(aws, settings.bus)
        self.bucket = Bucket(aws, settings.bucket)
