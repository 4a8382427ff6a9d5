"""The stack that a command works on: a deployed one, or `flagwire local`."""

import os
import socket
import tomllib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any, NamedTuple

import typer
from botocore.config import Config
from botocore.exceptions import ClientError
from botocore.session import Session

from flagwire._compat_hook import released
from flagwire.runtime.aws import Aws, error_code
from flagwire.runtime.settings import Settings, whole
from flagwire.storage.bucket import Bucket
from flagwire.storage.records import RecordStore
from flagwire.storage.sent_by_hand import SentByHand
from flagwire.storage.statuses import Statuses
from flagwire_cli.problem import Problem

DEFAULT_PORT = 3000
LOOPBACK = "127.0.0.1"
LOCAL = Settings("local", table="flagwire-local", bucket="flagwire-local", bus="flagwire-local")
LOCAL_LOG_GROUP = "flagwire-local"
LOCAL_ACCESS_LOG_GROUP = "flagwire-local-access"
# The rule whose events `flagwire local` prints.
LOCAL_PRINTING_RULE = "everything"
CONFIG = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard", "max_attempts": 3})
_REQUIRED_OUTPUTS = ("ApiUrl", "TableName", "BucketName", "EventBusName", "LogGroupName")


class Stack(NamedTuple):
    aws: Aws
    settings: Settings
    api_url: str
    log_group: str
    status: str
    # The stack's outputs, by name. A stack that an older release deployed lacks some.
    outputs: Mapping[str, str] = MappingProxyType({})
    updated_at: datetime | None = None
    # The AWS account's id. The default is moto's, for a local stack.
    account: str = "123456789012"
    # The options by which the user chose a deployed stack, such as ("--stack", "staging").
    chosen_by: tuple[str, ...] = ()
    # The AWS profile, whether an option or samconfig.toml named it.
    profile: str | None = None

    @property
    def is_local(self) -> bool:
        return self.status == "RUNNING"

    @property
    def bucket(self) -> Bucket:
        return Bucket(self.aws, self.settings.bucket)

    @property
    def records(self) -> RecordStore:
        return RecordStore(self.aws, self.settings.table)

    @property
    def states(self) -> Any:
        """The released `StateStore`. flagwire itself uses `records`."""
        return released("flagwire.state_store").StateStore(self.aws, self.settings.table)

    @property
    def statuses(self) -> Statuses:
        return Statuses(self.aws, self.settings.table)

    @property
    def sent_by_hand(self) -> SentByHand:
        return SentByHand(self.aws, self.settings.table)


def open_stack(
    stack_name: Annotated[
        str | None, typer.Option("--stack", help="The stack. Default: the one in samconfig.toml.")
    ] = None,
    region: Annotated[str | None, typer.Option(help="The AWS region.")] = None,
    profile: Annotated[str | None, typer.Option(help="The AWS profile.")] = None,
    local: Annotated[bool, typer.Option("--local", help="Use a running `flagwire local`.")] = False,
    port: Annotated[
        int | None, typer.Option(min=1, max=65534, help="The port of `flagwire local`.")
    ] = None,
) -> Stack:
    if local and (stack_name or region or profile):
        raise Problem("--local goes without --stack, --region and --profile")
    if local:
        return _running_local(port or DEFAULT_PORT)
    if port:
        raise Problem("--port goes with --local")
    chosen_by: list[str] = []
    for option, value in {"--stack": stack_name, "--region": region, "--profile": profile}.items():
        if value:
            chosen_by += (option, value)
    defaults = _samconfig()
    profile = profile or defaults.get("profile")
    session = Session(profile=profile)
    region = region or defaults.get("region") or os.environ.get("AWS_REGION")
    if region:
        session.set_config_variable("region", region)
    stack = _deployed(Aws(CONFIG, session), stack_name or defaults.get("stack_name", "flagwire"))
    return stack._replace(chosen_by=tuple(chosen_by), profile=profile)


def isolate(endpoint: str | None) -> None:
    """Leave this process no way to reach real AWS, whatever its environment held."""
    for name in list(os.environ):
        if name.upper().startswith(("AWS_", "MOTO_")) or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ.update(
        AWS_ACCESS_KEY_ID="local",
        AWS_SECRET_ACCESS_KEY="local",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        NO_PROXY="*",
    )
    if endpoint:
        os.environ["AWS_ENDPOINT_URL"] = endpoint


def local_stack(port: int) -> Stack:
    """The stack whose API is on this port and whose AWS is on the next. Isolates the process."""
    isolate(f"http://{LOOPBACK}:{port + 1}")
    url = f"http://{LOOPBACK}:{port}"
    outputs = {
        "AccessLogGroupName": LOCAL_ACCESS_LOG_GROUP,
        "ForwardFunctionName": "ForwardFunction",
    }
    return Stack(Aws(CONFIG), LOCAL, url, LOCAL_LOG_GROUP, "RUNNING", outputs)


def _running_local(port: int) -> Stack:
    try:
        for needed_port in (port, port + 1):
            socket.create_connection((LOOPBACK, needed_port), timeout=2).close()
    except OSError:
        raise Problem(f"`flagwire local` is not running on port {port}: start it first") from None
    return local_stack(port)


def _deployed(aws: Aws, name: str) -> Stack:
    cloudformation = aws.client("cloudformation")
    try:
        [described] = cloudformation.describe_stacks(StackName=name)["Stacks"]
    except ClientError as error:
        if error_code(error) != "ValidationError":
            raise
        region = cloudformation.meta.region_name
        raise Problem(
            f"no stack named {name} in {region}: check --stack and --region, or deploy it first"
        ) from None
    outputs = {
        output["OutputKey"]: output["OutputValue"] for output in described.get("Outputs", [])
    }
    status = described["StackStatus"]
    if not outputs.keys() >= set(_REQUIRED_OUTPUTS):
        raise Problem(f"{name} ({status}) is not a deployed flagwire stack: check --stack")
    parameters = {
        parameter["ParameterKey"]: parameter["ParameterValue"]
        for parameter in described["Parameters"]
    }
    settings = Settings(
        stack=described["StackName"],
        table=outputs["TableName"],
        bucket=outputs["BucketName"],
        bus=outputs["EventBusName"],
        retention_days=whole(parameters.get("RetentionDays", "0")),
    )
    return Stack(
        aws=aws,
        settings=settings,
        api_url=outputs["ApiUrl"],
        log_group=outputs["LogGroupName"],
        status=status,
        outputs=outputs,
        updated_at=described.get("LastUpdatedTime") or described["CreationTime"],
        # The id is arn:PARTITION:cloudformation:REGION:ACCOUNT:stack/…
        account=described["StackId"].split(":")[4],
    )


def _samconfig() -> dict[str, str]:
    """What `sam deploy` would use, from the nearest samconfig.toml."""
    candidates = (folder / "samconfig.toml" for folder in (Path.cwd(), *Path.cwd().parents))
    path = next((candidate for candidate in candidates if candidate.is_file()), None)
    if path is None:
        return {}
    try:
        default = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("default", {})
    except (OSError, ValueError) as error:
        raise Problem(f"cannot read {path}: {error}") from None
    sections = (default.get(name, {}).get("parameters", {}) for name in ("global", "deploy"))
    return {key: value for section in sections for key, value in section.items()}
