"""A stack in moto, driven as API Gateway and the schedule would drive it."""

import json
import logging
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from moto.core import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends

from flagwire.runtime import clock
from flagwire.runtime.aws import PATIENT, Aws
from flagwire.storage import connections
from flagwire_cli.deployment.stack import LOCAL, LOCAL_LOG_GROUP, Stack
from flagwire_cli.local import template
from flagwire_cli.project.samples import gateway_event
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import queries
from tests.support.payloads import encode
from tests.support.signing import sign

START = datetime(2026, 12, 1, 12, tzinfo=UTC)


class Answer(NamedTuple):
    code: int
    body: dict

    @property
    def outcome(self):
        return self.code, self.body["status"]

    @property
    def ids(self):
        return [event["id"] for event in self.body["events"]]


class LogLines(logging.Handler):
    def __init__(self, formatter):
        super().__init__()
        self.setFormatter(formatter)
        self.lines = []

    def emit(self, record):
        self.lines.append(json.loads(self.format(record)))


class Cloud:
    def __init__(self, clock, faults, log, builder):
        self._clock = clock
        self._functions = {function.name: function for function in template.functions()}
        self._warm = {}
        self._received = []
        self.faults = faults
        self.log = log.lines
        self.aws = Aws(PATIENT)
        self.stack = Stack(self.aws, LOCAL, "http://127.0.0.1", LOCAL_LOG_GROUP, "RUNNING")
        self._everything = builder.create_resources()

    def wait(self, seconds):
        self._clock.shift(timedelta(seconds=seconds))

    def move_to(self, moment):
        self._clock.move_to(moment)

    def start(self, name):
        self._warm[name] = self._functions[name].start()

    def restart(self):
        """Every function's next invocation is a cold start."""
        self._warm.clear()

    def invoke(self, name, event):
        if name not in self._warm:
            self.start(name)
        with self.faults.armed():
            return self._warm[name](event)

    def event_for(self, vendor, request, connection="default"):
        return gateway_event(vendor, connection, request, clock.now(), "request-1")

    def answer(self, vendor, event):
        response = self.invoke(vendor, event)
        return Answer(response["statusCode"], json.loads(response["body"]))

    def request(self, vendor, request, connection="default"):
        return self.answer(vendor, self.event_for(vendor, request, connection))

    def post(self, vendor, body, connection="default", **signing):
        return self.request(vendor, sign(vendor, encode(body), clock.now(), **signing), connection)

    def recover(self):
        self.wait(60)
        return self.invoke("recovery", {})

    def set_secret(self, vendor, value, connection="default"):
        name = connections.path(LOCAL.stack, vendor, connection)
        text = value if isinstance(value, str) else json.dumps(value)
        self.aws.ssm.put_parameter(Name=name, Value=text, Type="SecureString", Overwrite=True)

    def envelopes(self):
        """All that a rule's target has received."""
        self._received += self._everything.take()
        return self._received

    def published(self):
        return [envelope["detail"] for envelope in self.envelopes()]

    def published_ids(self):
        return [detail["id"] for detail in self.published()]

    def items(self):
        pages = self.aws.dynamodb.get_paginator("scan").paginate(TableName=LOCAL.table)
        return [item for page in pages for item in page["Items"]]

    def stored(self):
        return [json.loads(item["detail"]["S"]) for item in self.items() if "detail" in item]

    def pending(self):
        return list(queries.pending(self.stack))

    def objects(self, prefix):
        stored = s3_backends[DEFAULT_ACCOUNT_ID]["aws"].get_bucket(LOCAL.bucket).keys
        return [stored[key].value for key in sorted(stored) if key.startswith(prefix)]

    def state(self, at=None):
        flags = stored_flags.every(self.stack, None)
        return [row for flag in flags for row in stored_flags.states(self.stack, flag, at)]


def metrics_in(output):
    """The embedded-metric documents among printed lines."""
    return [json.loads(line) for line in output.splitlines() if line.startswith('{"_aws"')]
