"""AWS clients: one session, and each client made on first use."""

from threading import Lock
from typing import TYPE_CHECKING, Any, cast

from botocore.config import Config
from botocore.exceptions import ClientError
from botocore.session import Session

from flagwire.runtime.transport import Transport

if TYPE_CHECKING:
    from types_boto3_dynamodb import DynamoDBClient
    from types_boto3_events import EventBridgeClient
    from types_boto3_s3 import S3Client
    from types_boto3_ssm import SSMClient

# Each allows a single retry, for connections that went stale while the function was frozen.
IMPATIENT = Config(
    connect_timeout=0.8, read_timeout=1.5, retries={"mode": "standard", "total_max_attempts": 2}
)
PATIENT = Config(
    connect_timeout=2, read_timeout=3, retries={"mode": "standard", "total_max_attempts": 2}
)


class Aws:
    def __init__(self, config: Config, session: Session | None = None) -> None:
        self._config = config
        self._session = session or Session()
        self._clients: dict[str, Any] = {}
        self._lock = Lock()
        self._transport = Transport()

    def renewed(self) -> "Aws":
        """The same profile and region, with credentials that are looked up afresh."""
        session = Session(profile=self._session.profile)
        session.set_config_variable("region", self._session.get_config_variable("region"))
        return Aws(self._config, session)

    def client(self, service: str) -> Any:
        if service not in self._clients:
            with self._lock:  # Clients are thread-safe; making one is not.
                if service not in self._clients:
                    client = self._session.create_client(service, config=self._config)
                    self._transport.adopt(client)
                    self._clients[service] = client
        return self._clients[service]

    @property
    def dynamodb(self) -> "DynamoDBClient":
        return cast("DynamoDBClient", self.client("dynamodb"))

    @property
    def events(self) -> "EventBridgeClient":
        return cast("EventBridgeClient", self.client("events"))

    @property
    def s3(self) -> "S3Client":
        return cast("S3Client", self.client("s3"))

    @property
    def ssm(self) -> "SSMClient":
        return cast("SSMClient", self.client("ssm"))


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


def error_code_of(error: BaseException | None) -> str | None:
    return error_code(error) if isinstance(error, ClientError) else None


class expecting:
    """Like `contextlib.suppress`, for one AWS error code."""

    def __init__(self, code: str) -> None:
        self._code = code

    def __enter__(self) -> None:
        pass

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> bool:
        return error_code_of(error) == self._code


def describe(error: Exception) -> str:
    """A failure in words that are safe to log. An error's own message may quote the request."""
    if isinstance(error, ClientError):
        return f"{error.operation_name}: {error_code(error)}"
    return type(error).__name__
