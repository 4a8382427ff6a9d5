"""Starts a function in a fresh Python 3.13 that is laid out like Lambda's."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from bench.stub import Stub
from flagwire.runtime import clock
from flagwire_cli.deployment import sender
from flagwire_cli.local import resources, template
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT

BUILD = ROOT / ".aws-sam" / "build"
# `make bench` fills these two: stock boto3 with bytecode, as in /var/runtime, and SAM's own layer.
RUNTIME = ROOT / ".tools" / "bench" / "runtime"
TEXTBOOK_LAYER = ROOT / ".tools" / "bench" / "build" / "TextbookLayer" / "python"
CA_BUNDLE = ROOT / ".tools" / "bench" / "ca-bundle.pem"
BASELINES = ROOT / "bench" / "baselines"


class Subject(NamedTuple):
    vendor: str
    paths: tuple[Path, ...]


BARE = Subject("launchdarkly", (BASELINES / "bare",))
TEXTBOOK = Subject("launchdarkly", (BASELINES / "textbook", TEXTBOOK_LAYER))


def built(vendor: str) -> Subject:
    [function] = (each for each in template.functions() if each.name == vendor)
    return Subject(vendor, (BUILD / function.logical_id, BUILD / "CoreLayer" / "python"))


class Runner:
    def __init__(self, python: str) -> None:
        self._python = python
        # A function gets one core, as in Lambda, and AWS's stand-in does not share it.
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        if len(cores) > 1:
            os.sched_setaffinity(0, cores[1:])
        self.stub, self._realistic_stub = Stub(), Stub(CA_BUNDLE)
        # Threads keep the cores they started with, and a probe inherits this thread's.
        if len(cores) > 1:
            os.sched_setaffinity(0, cores[:1])

    def run(self, subject: Subject, body: bytes, mode: str = "cold") -> dict[str, Any]:
        """The probe's report, with `cold_ms` from process start to the first answer."""
        event = {}
        if mode != "scheduled":
            signed = sender.sign(subject.vendor, body, samples.local_secret(subject.vendor))
            event = samples.gateway_event(subject.vendor, "default", signed, clock.now(), "bench")
        stub = self._realistic_stub if mode in ("cold", "idle") else self.stub
        environment = {
            **resources.environment(),
            "PYTHONPATH": os.pathsep.join(map(str, (*subject.paths, RUNTIME))),
            "AWS_ENDPOINT_URL": stub.url,
            "AWS_CA_BUNDLE": str(CA_BUNDLE),
            "AWS_ACCESS_KEY_ID": "bench",
            "AWS_SECRET_ACCESS_KEY": "bench",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(event, file)
            file.flush()
            # -B writes no bytecode, -S hides site-packages and -P the probe's own folder.
            command = [self._python, "-BSP", str(ROOT / "bench" / "probe.py"), mode, file.name]
            start = time.perf_counter()
            with subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
            ) as probe:
                assert probe.stderr
                first = probe.stderr.readline()
                if first == "idle\n":
                    stub.close_connections()
                    print(file=probe.stdin, flush=True)
                    first = probe.stderr.readline()
                elapsed = time.perf_counter() - start
                rest = probe.stderr.read()
        if first != "answered\n" or probe.returncode:
            raise SystemExit(f"{subject.paths[0]} failed:\n{first}{rest}")
        return {**json.loads(rest), "cold_ms": elapsed * 1000}

    def accepted(self, subject: Subject, body: bytes, mode: str = "cold") -> dict[str, Any]:
        report = self.run(subject, body, mode)
        if (report["code"], report["status"]) != (200, "accepted"):
            raise SystemExit(f"{subject.paths[0]} did not accept the request: {report}")
        return report
