"""ministack on loopback with IAM enforced, and the SAM CLI and `flagwire` pointed at it."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

from botocore.session import Session

from flagwire.runtime import clock
from flagwire.runtime.aws import Aws
from flagwire_cli.deployment import sender
from flagwire_cli.deployment.stack import CONFIG
from flagwire_cli.local.servers import free_port_pair
from flagwire_cli.project.bundle import ROOT
from tests.support import payloads
from tests.support.signing import sign

STACK = "flagwire"


def eventually(check, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return result


def post(aws, vendor, body, secret=None, stack=STACK):
    signed = sign(vendor, payloads.encode(body), clock.now(), secret or f"{vendor}-secret")
    return sender.post(aws.api_url(stack), vendor, "default", signed)


class Emulator:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port_pair()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("AWS_")} | {
            # The layer's build needs a python3 that has pip.
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "AWS_ENDPOINT_URL": self.url,
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "AWS_EC2_METADATA_DISABLED": "true",
            "SAM_CLI_TELEMETRY": "0",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        self.aws = self.aws_as("test", "test")

    def aws_as(self, key, secret, token=None, region="us-east-1"):
        session = Session()
        session.set_credentials(key, secret, token)
        session.set_config_variable("region", region)
        create = session.create_client
        session.create_client = lambda *a, **k: create(*a, endpoint_url=self.url, **k)
        return Aws(CONFIG, session)

    def in_region(self, region):
        return self.aws_as("test", "test", region=region)

    def start(self):
        settings = {
            "AUTH": "true",
            "BIND_HOST": "127.0.0.1",
            "GATEWAY_PORT": str(self.port),
            "TMPDIR": str(self.folder),
            "S3_DATA_DIR": str(self.folder / "s3"),
            # It would otherwise open more ports, and tidy up containers that it finds.
            "SFTP_ENABLED": "0",
            "IOT_MTLS_ENABLED": "0",
            "DOCKER_HOST": f"unix://{self.folder}/no-docker.sock",
        }
        with (self.folder / "ministack.log").open("w") as log:
            self.process = subprocess.Popen(
                [ROOT / ".tools/ministack/bin/python", ROOT / "tests/e2e/run_ministack.py"],
                env=self.environment | settings,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        eventually(self._is_listening, "ministack")

    def _is_listening(self):
        assert self.process.poll() is None, (self.folder / "ministack.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def run(self, *command, stdin="", expect=0, cwd=ROOT):
        """With `expect=None`, any exit status will do."""
        done = subprocess.run(
            command, env=self.environment, cwd=cwd, input=stdin, capture_output=True, text=True
        )
        assert expect in (None, done.returncode), done.stdout + done.stderr
        return done.stdout + (done.stderr if expect and not done.stdout else "")

    def sam(self, *arguments, **options):
        return self.run(ROOT / ".tools/sam/bin/sam", *arguments, **options)

    def flagwire(self, *arguments, **options):
        return self.run(Path(sys.executable).with_name("flagwire"), *arguments, **options)

    def rows(self, *arguments, **options):
        return [
            json.loads(line) for line in self.flagwire(*arguments, "--json", **options).splitlines()
        ]

    def findings(self, subject, stack=STACK):
        """What `doctor` says about one subject."""
        rows = self.rows("doctor", "--stack", stack, expect=None)
        assert rows, "doctor did not run"
        return [(row["level"], row["text"]) for row in rows if row["subject"] == subject]

    def describe(self, stack=STACK):
        [found] = self.aws.client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
        return found

    def outputs(self, stack=STACK):
        return {each["OutputKey"]: each["OutputValue"] for each in self.describe(stack)["Outputs"]}

    def physical_ids(self, stack=STACK):
        listed = self.aws.client("cloudformation").list_stack_resources(StackName=stack)
        return {
            r["LogicalResourceId"]: r["PhysicalResourceId"]
            for r in listed["StackResourceSummaries"]
        }

    def api_url(self, stack=STACK):
        return f"{self.url}/_aws/execute-api/{self.physical_ids(stack)['Api']}/$default"

    def add_routes(self, stack=STACK):
        """ministack ignores an HTTP API's OpenAPI body, so do what API Gateway would with it."""
        template = self.aws.client("cloudformation").get_template(
            StackName=stack, TemplateStage="Processed"
        )["TemplateBody"]
        ids, gateway = self.physical_ids(stack), self.aws.client("apigatewayv2")
        existing = {route["RouteKey"] for route in gateway.get_routes(ApiId=ids["Api"])["Items"]}
        for path, methods in template["Resources"]["Api"]["Properties"]["Body"]["paths"].items():
            if f"POST {path}" in existing:
                continue
            integration = methods["post"]["x-amazon-apigateway-integration"]
            function = integration["uri"]["Fn::Sub"].rpartition("${")[2].partition(".")[0]
            arn = self.aws.client("lambda").get_function_configuration(FunctionName=ids[function])
            made = gateway.create_integration(
                ApiId=ids["Api"],
                IntegrationType=integration["type"].upper(),
                IntegrationUri=arn["FunctionArn"],
                PayloadFormatVersion=integration["payloadFormatVersion"],
            )
            target = f"integrations/{made['IntegrationId']}"
            gateway.create_route(ApiId=ids["Api"], RouteKey=f"POST {path}", Target=target)

    def allow_sending(self, queue_url, queue_arn, service):
        statement = {
            "Effect": "Allow",
            "Principal": {"Service": f"{service}.amazonaws.com"},
            "Action": "sqs:SendMessage",
            "Resource": queue_arn,
        }
        policy = json.dumps({"Version": "2012-10-17", "Statement": [statement]})
        self.aws.client("sqs").set_queue_attributes(
            QueueUrl=queue_url, Attributes={"Policy": policy}
        )
