"""The forward function behind the template's rule and queues, and destinations on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from unittest import mock

from flagwire.destination_kit.kind import Address
from flagwire.forward import destination, directory, sender
from flagwire.forward.destination import Destination, Filters
from flagwire.storage.bus import Bus
from flagwire_cli.local import queues
from tests.support import payloads
from tests.support.formats import pinned, restore
from tests.support.receiver import Receiver

SECRET_PATH = "/services/T0/B0/FAKE-CANARY"


def off(number=1, **options):
    return payloads.read("unleash", payloads.toggle(number, False, **options))[0]


class Forwarding:
    def __init__(self, cloud):
        self.cloud, self.receivers = cloud, []
        queues.create(cloud.aws)

    def add(self, name, kind="grafana", **filters):
        self.receivers.append(Receiver())
        address = Address(self.receivers[-1].url + SECRET_PATH, "whsec_" + "FAKECANARY12" * 4)
        value = Destination(kind, address, Filters(**filters)).dump()
        path = destination.path("local", name)
        self.cloud.aws.ssm.put_parameter(Name=path, Value=value, Type="SecureString")
        return self.receivers[-1]

    def restore(self, name):
        """A file of tests/formats, whose destinations all lead to the receiver that is returned."""
        self.receivers.append(Receiver())
        restore(self.cloud, name, self.receivers[-1].url)
        for key, queue in (("messages", "ForwardQueue"), ("dead_letters", "ForwardDeadLetters")):
            for body in pinned(name).get(key, ()):
                self.send(queue, body)
        return self.receivers[-1]

    def send(self, queue, body):
        self.cloud.aws.client("sqs").send_message(QueueUrl=queues.URLS[queue], MessageBody=body)

    def publish(self, *events):
        assert not any(fault for _, fault in Bus(self.cloud.aws, "flagwire-local").publish(events))

    def run(self, seconds=0, step=1):
        """Poll as Lambda would, for so long."""
        end = time.time() + seconds
        while (
            queues.poll(self.cloud.aws, partial(self.cloud.invoke, "forward")) or time.time() < end
        ):
            self.cloud.wait(step if time.time() < end else 0)

    def ask(self, what, **details):
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(self.cloud.invoke, "forward", {"flagwire": what, **details})
            while wait([answer], 0.2).not_done:
                self.cloud.wait(1)  # A long poll ends only if the clock moves.
        return answer.result()


@contextmanager
def started(cloud):
    """Where the function would sleep, it moves the clock, and a little further, as a sleep does."""
    moved = SimpleNamespace(time=time.time, sleep=lambda seconds: cloud.wait(seconds + 0.001))
    forwarding = Forwarding(cloud)
    with mock.patch.object(sender, "time", moved), mock.patch.object(directory, "time", moved):
        yield forwarding
    for receiver in forwarding.receivers:
        receiver.close()
